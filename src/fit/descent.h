/* Local minimisation of the distance of exp(Q) from M, in doubles and with exact gradients. */
#ifndef FIT_DESCENT_H
#define FIT_DESCENT_H

#include "fit/target.h"

typedef struct {
    double
        allowance; /* only the part of each error beyond this counts; 0 gives the Frobenius norm */
    double progress; /* stop when the squared distance falls by less than this part of itself */
    int evaluations; /* or after this many */
} descent_limits;

/* Improves a generator, and never makes it worse. False if the evaluations ran out first. */
bool descend(fit_target *target, descent_limits limits, double *generator);

/* How many evaluations at this size take about a second, kept between `least` and `most`. */
int descent_evaluations_per_second(int states, int least, int most);

#endif
