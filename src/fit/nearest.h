/* The generator, or the reversible Markov matrix, that is nearest to a Markov matrix M in the
 * Frobenius norm. Matrices of doubles are stored by rows. */
#ifndef FIT_NEAREST_H
#define FIT_NEAREST_H

#include <stdbool.h>

#include "base/error.h"
#include "base/flint.h"

#define NEAREST_MAX_STATES 500

typedef struct {
    bool converged; /* false: the budget ran out while the distance was still falling */
    bool runs_off;  /* the distance does not rise as the fastest rates grow */
} nearest_outcome;

/* Minimises |exp(Q) - M| locally from several starts, over the generators that keep absorbing
 * states absorbing. EM_TOO_LARGE past NEAREST_MAX_STATES. */
em_status nearest_generator(const fmpq_mat_t matrix, double *generator, nearest_outcome *outcome,
                            em_error *error);

/* The nearest Markov matrix that has every equilibrium of M and is in detailed balance with them.
 * That asks nothing of the transient states, which are counted, and whose rows stay as they are. */
em_status nearest_reversible(const fmpq_mat_t matrix, double *reversible, int *transient_states,
                             em_error *error);

/* How far a matrix is from M. */
typedef struct {
    double distance; /* Frobenius */
    double max_error;
    int row, column; /* of the largest error */
} fit_error;

fit_error fit_error_of_matrix(const fmpq_mat_t matrix, const double *other);
fit_error fit_error_of_generator(const fmpq_mat_t matrix, const double *generator);

/* exp(time * Q), with no negative entry and rows that sum to 1. */
void transition_matrix(int states, const double *generator, double time, double *matrix);

#endif
