/* Makes rows that came out of floating-point code exactly Markov. */
#ifndef EXACT_MARKOV_ROWS_H
#define EXACT_MARKOV_ROWS_H

#include "base/error.h"
#include "base/flint.h"

/* Clips entries that are negative by at most `slack`. A row sum off by at most that is mended on
 * the diagonal, which keeps a symmetric matrix symmetric, or else on the row's largest entry.
 * Anything worse is EM_BAD_INPUT, with its row and column. */
em_status markov_rows_mend(fmpq_mat_t matrix, double slack, em_error *error);

#endif
