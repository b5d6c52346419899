/* Generators with a pair of eigenvalues a +- n pi i, which meet in the exponential. The matrix then
 * has more logarithms than the generator's own eigenspaces show. */
#ifndef EXACT_RESONANCE_H
#define EXACT_RESONANCE_H

#include "exact/exact_matrix.h"

/* Writes exp(Q) exactly, with its eigenspaces. False unless Q is diagonalisable and has, beside
 * eigenvalues in the field, only such pairs. */
bool resonant_exponential(const exact_matrix *generator, exact_matrix *exponential);

#endif
