/* Guesses where one branch becomes feasible, much faster than bisection finds it. */
#ifndef THRESHOLD_SECANT_H
#define THRESHOLD_SECANT_H

#include "threshold/line.h"

/* Applies the secant method to the slack of a branch that is feasible at just one of the points.
 * False if it has no slack on both sides, or the method does not converge between them. */
bool secant_guess(line *path, const line_point *below, const line_point *above, int digits,
                  fmpq_t guess);

#endif
