/* One damped Gauss-Newton step for exp(Q) = M that keeps the rates non-negative. */
#ifndef FIT_NEWTON_STEP_H
#define FIT_NEWTON_STEP_H

#include "fit/target.h"

/* Minimise |weight * (residual + Jacobian * step)|^2 + |damping * step|^2. */
typedef struct {
    const rate_list *rates;          /* not empty */
    const arb_mat_struct *generator; /* exact */
    const arb_mat_struct *residual;  /* exp(generator) - M; not zero */
    const double *weight;            /* for each entry */
    double damping;
    slong precision;
} step_problem;

/* Each sets the listed rates of `next` to exact numbers, which rounding may leave slightly
 * negative, and returns the square root of the minimum. */
typedef double newton_step(const step_problem *problem, arb_mat_t next);

/* By QR factorisation. Directions in which exp(Q) changes by less than 1e-14 stay unresolved. */
newton_step newton_step_in_doubles;

/* Resolves every direction, at hundreds of times the cost. */
newton_step newton_step_in_high_precision;

/* The entry at an index into the rows. */
static inline arb_ptr ball_at(const arb_mat_t matrix, int place) {
    return arb_mat_entry(matrix, place / arb_mat_ncols(matrix), place % arb_mat_ncols(matrix));
}

static inline double midpoint_at(const arb_mat_t matrix, int place) {
    return arf_get_d(arb_midref(ball_at(matrix, place)), ARF_RND_NEAR);
}

#endif
