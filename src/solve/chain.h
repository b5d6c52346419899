/* Which states lead to which: the structure of a Markov matrix or a generator. */
#ifndef SOLVE_CHAIN_H
#define SOLVE_CHAIN_H

#include <stdbool.h>

#include "base/arena.h"

typedef struct {
    int states, class_count, closed_count;
    const bool *step; /* step[i * states + j]: the entry (i, j), off the diagonal, is positive */
    bool *reach;      /* j can be reached from i in any number of steps, zero included */
    int *class_of;    /* communicating classes are numbered by their first states */
    int *class_size, *class_first;
    bool *class_closed;
    int free_count;
    int *free_entries; /* i * states + j, for i != j with j reached from i */
    bool has_gap;      /* gap[0] -> gap[1] -> gap[2] is possible, but not gap[0] -> gap[2] */
    int gap[3];
} chain;

/* `step` must outlive the chain; its diagonal is ignored. A generator's zeros are no gaps. */
const chain *chain_new(int states, const bool *step, bool is_generator, arena *memory);

static inline bool chain_reaches(const chain *structure, int from, int to) {
    return structure->reach[from * structure->states + to];
}

/* The equilibrium of a closed class, from the off-diagonal entries, in that class's places of
 * `equilibrium`. Free of subtraction (Grassmann, Taksar and Heyman), so each component has a small
 * relative error. */
void chain_equilibrium(const chain *structure, const double *matrix, int class_index,
                       double *equilibrium, arena *scratch);

/* EM_FLAG_REVERSIBLE and EM_FLAG_WEAKLY_REVERSIBLE, from how many closed classes are reversible. */
unsigned chain_reversibility_flags(const chain *structure, int reversible_classes);

#endif
