/* The rates of a sparse generator Q, from a logarithm L that is mostly noise.
 *
 * Small eigenvalues of M magnify its rounding in L, but not in L M. So each row of Q is fitted by
 * least squares to Q M = L M, which has as few unknowns as the row has rates. Nothing is proved. */
#ifndef DENSE_SPARSE_RATES_H
#define DENSE_SPARSE_RATES_H

#include "dense/study.h"

/* Makes a change of the generator keep its zero rates and its row sums, and gives each row's
 * squared norm. Unless `scales` is NULL, the change is in those. */
void sparse_project(dense_layout *layout, const dense_balance *scales, const double *generator,
                    double *change, double *squares);

/* Fits the positive rates of a generator; those that turn negative become zero. With `widens`, each
 * row first gains the rate that it lacks most. Needs room for five more matrices. */
void sparse_fit(const dense_study *study, bool widens, double *generator);

#endif
