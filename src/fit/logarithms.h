/* Rough real logarithms of a Markov matrix or of its neighbours, from eigenvectors in doubles.
 * They only start searches: a defective matrix gives poor ones. */
#ifndef FIT_LOGARITHMS_H
#define FIT_LOGARITHMS_H

#include "fit/target.h"

/* Two eigenvalues whose logarithms can turn: a complex pair, or close real ones of one sign. */
typedef struct {
    int first, second; /* their eigenvectors, or the real and imaginary part of one */
    double log_modulus, argument;
    bool repeated; /* nearly: the plane is then stretched by one factor and may turn in any shape */
} eigenplane;

typedef struct {
    int states;
    double *right, *left;     /* right eigenvectors as columns, and the inverse of that matrix */
    double *real, *imaginary; /* the eigenvalues of M - 1 */
    int plane_count;
    eigenplane *planes;
} eigenbasis;

/* False, with nothing to clear, if the eigenvectors cannot be had. */
bool eigenbasis_init(eigenbasis *basis, const fit_target *target);
void eigenbasis_clear(eigenbasis *basis);

/* The principal logarithm, after raising moduli to `least_modulus` and replacing each negative
 * eigenvalue by a smaller positive one. */
void logarithm_principal(const eigenbasis *basis, double least_modulus, double *logarithm);

/* Replaces what the logarithm does on a plane by a turn through `angle`, of the shape that leaves
 * the rates least negative. */
void logarithm_turn(const eigenbasis *basis, const eigenplane *plane, double angle,
                    double *logarithm);

/* The sum of the squares of the negative rates. */
double logarithm_violation(int states, const double *logarithm);

#endif
