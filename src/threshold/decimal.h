/* Rationals rounded to significant decimal digits. */
#ifndef THRESHOLD_DECIMAL_H
#define THRESHOLD_DECIMAL_H

#include "base/flint.h"

/* ARF_RND_FLOOR, ARF_RND_CEIL or ARF_RND_NEAR. The result may be the input. */
void decimal_round(fmpq_t result, const fmpq_t value, int digits, arf_rnd_t rounding);

/* All those digits, as "-6.573877" or "4.333e-3"; for flint_free, with room for a short word
 * instead. */
char *decimal_text(const fmpq_t value, int digits, arf_rnd_t rounding);

/* log10 of the size, roughly, also beyond the range of doubles; -infinity for zero. */
double decimal_magnitude(const fmpq_t value);

#endif
