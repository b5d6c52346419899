#include "base/rational.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/text.h"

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

size_t decimal_measure(const char *text, decimal_shape *shape) {
    size_t length = 0;
    long digits = 0, significant = 0, decimals = 0, exponent;
    for (bool after_point = false;; length++) {
        if (is_digit(text[length])) {
            digits++;
            significant += significant > 0 || text[length] != '0';
            decimals += after_point;
        } else if (text[length] == '.' && !after_point) {
            after_point = true;
        } else {
            break;
        }
    }
    length += scan_exponent(text + length, &exponent);
    if (digits == 0 || exponent > DECIMAL_MAX_EXPONENT || exponent < -DECIMAL_MAX_EXPONENT)
        return 0;
    *shape = (decimal_shape){(int)significant, (int)(exponent - decimals)};
    return length;
}

size_t rational_scan_decimal(fmpq_t value, const char *text, decimal_shape *shape) {
    decimal_shape found;
    size_t length = decimal_measure(text, &found);
    if (length == 0)
        return 0;

    char *significand = flint_calloc((size_t)found.significant_digits + 1, 1);
    for (int kept = 0; kept < found.significant_digits; text++)
        if (is_digit(*text) && (kept > 0 || *text != '0'))
            significand[kept++] = *text;
    fmpq_zero(value);
    if (found.significant_digits > 0)
        fmpz_set_str(fmpq_numref(value), significand, 10);
    flint_free(significand);
    rational_scale_by_ten(value, found.last_place);
    if (shape)
        *shape = found;
    return length;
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
