/* What LU factors prove: signs of determinants, norms of inverses, and the equilibrium. */
#ifndef DENSE_DETERMINANT_H
#define DENSE_DETERMINANT_H

#include "dense/balance.h"

typedef struct {
    int sign;             /* 0 if it is not proved */
    approx log_modulus;   /* its radius is infinite unless the sign is proved */
    double inverse_norm;  /* bounds the largest row sum of the inverse; may be infinite */
    double inverse_guess; /* the same without proof; infinite if the factors are singular */
} dense_determinant;

/* Of the matrix plus `shift` times the identity. Needs room for three more matrices. */
dense_determinant determinant_find(const dense_markov *matrix, double shift);

/* Tries so many shifts t > 0 for a proof that det(M + t) < 0. Then an odd number of real
 * eigenvalues lie below -t, and one of them has no partner. */
bool determinant_shows_unpaired(const dense_markov *matrix, double inverse_norm, int tries);

/* On each closed class its equilibrium, and 0 elsewhere, in the layout's memory. Where a class
 * balances, every component has a small relative error; elsewhere a small absolute one. */
double *equilibrium_find(const dense_markov *matrix, const dense_structure *structure,
                         const dense_balance *balance);

/* For a chain with one closed class, a bound on the sum of the errors of its equilibrium. */
double equilibrium_error(const dense_markov *matrix, const double *equilibrium);

#endif
