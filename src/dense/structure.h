/* Which states of a large chain lead to which. */
#ifndef DENSE_STRUCTURE_H
#define DENSE_STRUCTURE_H

#include <stdint.h>

#include "dense/markov.h"
#include "embedmap/verdict.h"

typedef struct {
    int states, class_count, closed_count, largest_class;
    int *class_of; /* communicating classes are numbered by their first states */
    bool *class_closed;
    size_t words;     /* in a row of bits */
    uint64_t **reach; /* per class, the states that it reaches; NULL if there is one class */

    bool has_gap; /* gap[0] -> gap[1] -> gap[2] is possible, but not gap[0] -> gap[2] */
    int gap[3];
    double gap_weight;      /* the chance of the path's two steps, at least */
    bool has_transient_gap; /* there is such a path that ends in a class which is not closed */
    int transient_gap[3];

    /* What a zero on the diagonal shows: that the state is left for good, and M singular; or else
     * that it is reached from itself in two steps only. If there is no gap, `gap` is that path. */
    em_reason zero_stay;
} dense_structure;

/* Its arrays are in the layout's memory. Unless all entries are positive, each rank holds their
 * pattern, at one bit each. */
dense_structure structure_find(const dense_markov *matrix);

static inline bool has_bit(const uint64_t *bits, int k) {
    return bits[k / 64] >> (k % 64) & 1;
}

/* Whether a generator may have a rate here. */
static inline bool structure_is_free(const dense_structure *structure, int from, int to) {
    return from != to &&
           (!structure->reach || has_bit(structure->reach[structure->class_of[from]], to));
}

static inline bool structure_is_recurrent(const dense_structure *structure, int state) {
    return structure->class_closed[structure->class_of[state]];
}

#endif
