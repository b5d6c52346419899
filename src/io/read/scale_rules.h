/* The default of --tol, by where the numbers come from. */
#ifndef IO_READ_SCALE_RULES_H
#define IO_READ_SCALE_RULES_H

#include "exact/markov_rows.h"

/* For numbers with this slack, which may be 0. */
static inline double tolerance_for_slack(double slack) {
    return slack == FLOAT64_SLACK   ? FLOAT64_TOLERANCE
           : slack == FLOAT32_SLACK ? FLOAT32_TOLERANCE
                                    : 0;
}

#endif
