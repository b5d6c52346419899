/* The limits and the wording that the two readers share: that of tables, in exact numbers, and that
 * of large arrays, in doubles over many ranks. */
#ifndef IO_READ_SCALE_RULES_H
#define IO_READ_SCALE_RULES_H

#include "exact/markov_rows.h"

#include <math.h>
#include <stdbool.h>

/* The default of --tol for numbers from floating-point code. */
#define FLOAT64_TOLERANCE 1e-13
#define FLOAT32_TOLERANCE 1e-6

/* For numbers with this slack, which may be 0. */
static inline double tolerance_for_slack(double slack) {
    return slack == FLOAT64_SLACK   ? FLOAT64_TOLERANCE
           : slack == FLOAT32_SLACK ? FLOAT32_TOLERANCE
                                    : 0;
}

/* The digits of evident doubles in text. */
#define LEAST_DOUBLE_DIGITS 15
#define MOST_DOUBLE_DIGITS 19

#define MAX_PRINTED_DEFECT                                                                         \
    0.0301 /* however coarse the print, a row further off is put to the user */
#define MAX_SCALE_POWER 18
#define LEAST_AMOUNT 150 /* a row of decimals with a smaller sum may be faulty percentages */

/* Formats for notes and refusals. */
#define SAYS_CLIPPED                                                                               \
    "Negative entries (%.0f, down to %.2g) were clipped to 0 as floating-point noise (--values "   \
    "exact refuses them)."
#define SAYS_TRANSPOSED                                                                            \
    "The columns were taken as the distributions, since %s: the table was transposed "             \
    "(--distributions rows overrules this)."
#define SAYS_COUNTS                                                                                \
    "The entries were read as counts or amounts, and each %s was divided by its sum (--values "    \
    "overrules this)."
#define SAYS_PERCENT "The entries were read as percent (--values overrules this)."
#define SAYS_SCALED                                                                                \
    "The entries were read as probabilities scaled by %.0f (--values overrules this)."
#define SAYS_NORMALISED                                                                            \
    "Rounding left %d of the %s sums off 1, by up to %.2g; they were normalised %s (--values "     \
    "exact refuses such a table)."
#define SAYS_WRONG_SUM                                                                             \
    "%s sums to %s and not to %.0f, %s; correct it, or pass --values counts to divide each %s by " \
    "its own sum"

static inline const char *why_sum_is_wrong(bool must_be_exact) {
    return must_be_exact ? "as --values exact demands" : "which rounding does not explain";
}

/* What follows "the entry is negative". */
static inline const char *why_negative_is_wrong(double entry, bool is_diagonal, double row_sum) {
    return is_diagonal && fabs(row_sum) < -0.01 * entry
               ? "; the row sums to 0, so this looks like a rate matrix Q, and what is needed is "
                 "the transition matrix exp(Q)"
               : ", which no probability or count can be";
}

#endif
