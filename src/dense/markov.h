/* A large Markov matrix on its ranks. */
#ifndef DENSE_MARKOV_H
#define DENSE_MARKOV_H

#include "dense/layout.h"

/* The matrix that proofs speak of has rows that sum to 1 exactly, and is zero off the diagonal just
 * where `entries` is. */
typedef struct {
    dense_layout *layout;
    double *entries;
    double *leaving;    /* per row, the sum off the diagonal */
    double *stay;       /* the diagonal, which is 1 - leaving to within `entry_error` */
    double *given_stay; /* the diagonal before a row's defect went to it */
    double entry_error; /* relative, of `leaving` and of the entries off the diagonal */
    double default_tolerance;
    uint64_t checksum; /* of the numbers as read and the options, whatever the ranks */
    int note_count;
    char **notes;
} dense_markov;

/* A matrix of zeros, taken from the layout. */
void markov_start(dense_markov *matrix, dense_layout *layout);

#endif
