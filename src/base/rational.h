/* Exact rationals to and from text and doubles. */
#ifndef BASE_RATIONAL_H
#define BASE_RATIONAL_H

#include <stddef.h>

#include "base/flint.h"

#define DECIMAL_MAX_EXPONENT 100000

/* How a decimal was written. */
typedef struct {
    int significant_digits; /* from the first non-zero digit to the last digit written */
    int last_place;         /* the last digit written is worth 10^last_place */
} decimal_shape;

/* Reads an unsigned decimal ("12", ".5", "1.25e-3") from the start of `text`, exactly and whatever
 * the locale. Returns the characters used: 0 if there is no number or its exponent is past
 * DECIMAL_MAX_EXPONENT. `shape` may be NULL. */
size_t rational_scan_decimal(fmpq_t value, const char *text, decimal_shape *shape);

/* The same without the value. `shape` is left alone if it returns 0. */
size_t decimal_measure(const char *text, decimal_shape *shape);

/* The exact value of a finite double. */
void rational_from_double(fmpq_t value, double x);

/* The nearest double (fmpq_get_d truncates). */
double rational_to_double(const fmpq_t value);

/* The double in that direction, such as ARF_RND_FLOOR. */
double rational_round(const fmpq_t value, arf_rnd_t rounding);

/* Multiplies by 10^exponent. */
void rational_scale_by_ten(fmpq_t value, slong exponent);

#endif
