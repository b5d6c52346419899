#include "dense/markov.h"

#include <float.h>
#include <string.h>

void markov_start(dense_markov *matrix, dense_layout *layout) {
    *matrix = (dense_markov){layout,
                             layout_take(layout),
                             layout_vector(layout),
                             layout_vector(layout),
                             layout_vector(layout),
                             .entry_error = 4 * ROUNDOFF + layout->states * (double)LDBL_EPSILON};
    memset(matrix->entries, 0, layout->size * sizeof(double));
}
