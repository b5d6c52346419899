#include "threshold/decimal.h"

#include <math.h>
#include <string.h>

#include "base/rational.h"

double decimal_magnitude(const fmpq_t value) {
    if (fmpq_is_zero(value))
        return -INFINITY;
    fmpz_t size;
    fmpz_init(size);
    fmpz_abs(size, fmpq_numref(value));
    double magnitude = (fmpz_dlog(size) - fmpz_dlog(fmpq_denref(value))) / M_LN10;
    fmpz_clear(size);
    return magnitude;
}

double decimal_gap(const fmpq_t low, const fmpq_t high) {
    fmpq_t width;
    fmpq_init(width);
    fmpq_sub(width, high, low);
    double gap = decimal_magnitude(width) - fmax(decimal_magnitude(low), decimal_magnitude(high));
    fmpq_clear(width);
    return gap;
}

/* The rounded value is significand * 10^result. */
static slong split(fmpz_t significand, const fmpq_t value, int digits, arf_rnd_t rounding) {
    fmpz_zero(significand);
    if (fmpq_is_zero(value))
        return 0;
    fmpq_t scaled;
    fmpz_t limit;
    fmpq_init(scaled);
    fmpz_init_set_ui(limit, 10);
    fmpz_pow_ui(limit, limit, (ulong)digits);
    slong exponent = (slong)floor(decimal_magnitude(value)) - digits - 1;
    do {
        fmpq_set(scaled, value);
        rational_scale_by_ten(scaled, -++exponent);
        if (rounding == ARF_RND_NEAR) {
            fmpq_mul_2exp(scaled, scaled, 1);
            fmpq_add_si(scaled, scaled, 1);
            fmpq_div_2exp(scaled, scaled, 1);
        }
        (rounding == ARF_RND_CEIL ? fmpz_cdiv_q : fmpz_fdiv_q)(significand, fmpq_numref(scaled),
                                                               fmpq_denref(scaled));
    } while (fmpz_cmpabs(significand, limit) >= 0);
    fmpz_clear(limit);
    fmpq_clear(scaled);
    return exponent;
}

void decimal_round(fmpq_t result, const fmpq_t value, int digits, arf_rnd_t rounding) {
    fmpz_t significand;
    fmpz_init(significand);
    slong exponent = split(significand, value, digits, rounding);
    fmpz_swap(fmpq_numref(result), significand);
    fmpz_one(fmpq_denref(result));
    rational_scale_by_ten(result, exponent);
    fmpz_clear(significand);
}

bool decimal_round_alike(const fmpq_t low, const fmpq_t high, int digits) {
    fmpq_t a, b;
    fmpq_init(a);
    fmpq_init(b);
    decimal_round(a, low, digits, ARF_RND_NEAR);
    decimal_round(b, high, digits, ARF_RND_NEAR);
    bool alike = fmpq_equal(a, b);
    fmpq_clear(a);
    fmpq_clear(b);
    return alike;
}

int decimal_length(const fmpq_t value, int least, int most) {
    fmpq_t rounded;
    fmpq_init(rounded);
    for (; least < most; least++) {
        decimal_round(rounded, value, least, ARF_RND_NEAR);
        if (fmpq_equal(rounded, value))
            break;
    }
    fmpq_clear(rounded);
    return least;
}

char *decimal_text(const fmpq_t value, int digits, arf_rnd_t rounding) {
    fmpz_t significand;
    fmpz_init(significand);
    slong exponent = split(significand, value, digits, rounding);
    const char *sign = fmpz_sgn(significand) < 0 ? "-" : "";
    fmpz_abs(significand, significand);
    char *figures = fmpz_get_str(NULL, 10, significand);
    int length = (int)strlen(figures);
    long leading = exponent + length - 1;
    size_t size = (size_t)length + 32;
    char *text = flint_malloc(size);
    if (leading == -1)
        snprintf(text, size, "%s0.%s", sign, figures);
    else if (leading >= 0 && leading < length)
        snprintf(text, size, "%s%.*s%s%s", sign, (int)leading + 1, figures,
                 leading + 1 < length ? "." : "", figures + leading + 1);
    else
        snprintf(text, size, "%s%c%s%se%ld", sign, figures[0], length > 1 ? "." : "", figures + 1,
                 leading);
    flint_free(figures);
    fmpz_clear(significand);
    return text;
}
