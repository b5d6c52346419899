/* The eigenspace of a quadratic factor. Its roots are not in the field, but these matrices are. */
#ifndef EXACT_QUADRATIC_H
#define EXACT_QUADRATIC_H

#include "exact/exact_matrix.h"

/* The projector on both roots' eigenspaces, which must be diagonalisable; NULL on failure. */
number_array quadratic_projector(const exact_matrix *matrix, number_array characteristic,
                                 const eigen_factor *factor);

/* The entries that no turn of a complex pair changes, so that a zero rate there is zero on every
 * branch. NULL unless every factor is a simple quadratic. */
const bool *quadratic_still_entries(const exact_matrix *matrix, number_array characteristic,
                                    const exact_spectrum *spectrum);

#endif
