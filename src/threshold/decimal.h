/* Rationals rounded to significant decimal digits. */
#ifndef THRESHOLD_DECIMAL_H
#define THRESHOLD_DECIMAL_H

#include <stdbool.h>

#include "base/flint.h"

/* ARF_RND_FLOOR, ARF_RND_CEIL or ARF_RND_NEAR. The result may be the input. */
void decimal_round(fmpq_t result, const fmpq_t value, int digits, arf_rnd_t rounding);

/* All those digits, as "-6.573877" or "4.333e-3"; for flint_free, with room for a short word
 * instead. */
char *decimal_text(const fmpq_t value, int digits, arf_rnd_t rounding);

/* log10 of the size, roughly, also beyond the range of doubles; -infinity for zero. */
double decimal_magnitude(const fmpq_t value);

/* The same of the distance between two numbers, relative to the larger in size. */
double decimal_gap(const fmpq_t low, const fmpq_t high);

bool decimal_round_alike(const fmpq_t low, const fmpq_t high, int digits);

/* The fewest digits from `least` on that hold the value exactly; `most` if none do. */
int decimal_length(const fmpq_t value, int least, int most);

#endif
