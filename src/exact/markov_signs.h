/* Whether exact entries make a Markov matrix, and with which structure. */
#ifndef EXACT_MARKOV_SIGNS_H
#define EXACT_MARKOV_SIGNS_H

#include "exact/exact_matrix.h"

typedef struct {
    const chain *structure; /* NULL unless the matrix is proved to be Markov */
    bool is_refuted;        /* it is proved not to be */
    int bad_entry;          /* without a structure: one that is negative, undefined or unknown */
    bool has_negative_rate; /* it is the exponential of a matrix that is no generator */
} markov_signs;

markov_signs markov_signs_find(const exact_matrix *matrix);

/* Encloses M, which for a generator is its exponential. */
void markov_entries(const exact_matrix *matrix, slong precision, arb_mat_t entries);

#endif
