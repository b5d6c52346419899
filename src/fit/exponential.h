/* exp(Q) - 1 and its derivative, in doubles and without error bounds. Leaving out the identity
 * keeps the relative accuracy of small rates. Matrices are stored by rows. */
#ifndef FIT_EXPONENTIAL_H
#define FIT_EXPONENTIAL_H

typedef struct {
    int states;
    const double *departure; /* exp(Q) - 1 for the Q last evaluated */

    int squarings, capacity;
    double *work;   /* powers of the scaled Q, partial sums, and their derivatives */
    double *stages; /* exp(Q / 2^k) - 1, from k = squarings down to 0 */
} exponential;

void exponential_init(exponential *map, int states);
void exponential_clear(exponential *map);

/* Sets map->departure. Q must be finite. */
void exponential_evaluate(exponential *map, const double *generator);

/* The derivative of exp at the Q last evaluated, in the given direction. */
void exponential_derivative(exponential *map, const double *direction, double *derivative);

#endif
