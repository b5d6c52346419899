#include "base/rational.h"

#include <stdbool.h>
#include <stdlib.h>

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Reads "e-12" if it is there, and returns its length. */
static size_t scan_exponent(const char *text, long *exponent) {
    *exponent = 0;
    if (text[0] != 'e' && text[0] != 'E')
        return 0;
    if (!is_digit(text[text[1] == '+' || text[1] == '-' ? 2 : 1]))
        return 0;
    char *end;
    *exponent = strtol(text + 1, &end, 10);
    return (size_t)(end - text);
}

size_t rational_scan_decimal(fmpq_t value, const char *text, decimal_shape *shape) {
    size_t length = 0, digits = 0, decimals = 0;
    for (bool after_point = false;; length++) {
        if (is_digit(text[length])) {
            digits++;
            decimals += after_point;
        } else if (text[length] == '.' && !after_point) {
            after_point = true;
        } else {
            break;
        }
    }
    long exponent;
    size_t exponent_length = scan_exponent(text + length, &exponent);
    if (digits == 0 || exponent > DECIMAL_MAX_EXPONENT || exponent < -DECIMAL_MAX_EXPONENT)
        return 0;

    char *significand = flint_calloc(digits + 1, 1);
    size_t kept = 0;
    for (size_t i = 0; i < length; i++)
        if (is_digit(text[i]) && (kept > 0 || text[i] != '0'))
            significand[kept++] = text[i];
    fmpq_zero(value);
    if (kept > 0)
        fmpz_set_str(fmpq_numref(value), significand, 10);
    flint_free(significand);
    rational_scale_by_ten(value, exponent - (slong)decimals);
    if (shape)
        *shape = (decimal_shape){(int)kept, (int)(exponent - (long)decimals)};
    return length + exponent_length;
}

void rational_from_double(fmpq_t value, double x) {
    arf_t binary;
    arf_init(binary);
    arf_set_d(binary, x);
    arf_get_fmpq(value, binary);
    arf_clear(binary);
}

double rational_round(const fmpq_t value, arf_rnd_t rounding) {
    arf_t binary;
    arf_init(binary);
    arf_set_fmpq(binary, value, 53, rounding);
    double x = arf_get_d(binary, rounding);
    arf_clear(binary);
    return x;
}

double rational_to_double(const fmpq_t value) {
    return rational_round(value, ARF_RND_NEAR);
}

void rational_scale_by_ten(fmpq_t value, slong exponent) {
    fmpz_t power;
    fmpz_init_set_ui(power, 10);
    fmpz_pow_ui(power, power, (ulong)FLINT_ABS(exponent));
    if (exponent >= 0)
        fmpq_mul_fmpz(value, value, power);
    else
        fmpq_div_fmpz(value, value, power);
    fmpz_clear(power);
}
