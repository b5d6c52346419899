#include "dense/structure.h"

#include <string.h>

#include "base/flint.h"
#include "dense/entries.h"

typedef struct {
    dense_structure *structure;
    arena *memory;
    uint64_t *steps; /* a row of bits per state: its positive entries, and itself */
    int *finished;   /* the states by classes, each class after those that it reaches */
} graph;

static void set_bit(uint64_t *bits, int k) {
    bits[k / 64] |= UINT64_C(1) << (k % 64);
}

static uint64_t *steps_of(const graph *chain, int state) {
    return chain->steps + state * chain->structure->words;
}

/* The first state from `start` on that is in `bits` and not in `without`, which may be NULL;
 * or -1. */
static int next_bit(const graph *chain, const uint64_t *bits, const uint64_t *without, int start) {
    uint64_t wanted = ~UINT64_C(0) << (start % 64);
    for (size_t word = start / 64; word < chain->structure->words; word++, wanted = ~UINT64_C(0)) {
        uint64_t found = bits[word] & wanted & ~(without ? without[word] : 0);
        if (found)
            return (int)(64 * word) + __builtin_ctzll(found);
    }
    return -1;
}

/* Tarjan's search, with a stack of its own since paths can be as long as the chain. It names each
 * class by one of its states. */
static void find_classes(graph *chain, int *root_of) {
    int d = chain->structure->states, visited = 0, waiting_count = 0, finished_count = 0;
    int *order = ARENA_NEW(chain->memory, int, 5 * d), *low = order + d, *cursor = low + d;
    int *path = cursor + d, *waiting = path + d;
    uint64_t *done = ARENA_NEW(chain->memory, uint64_t, chain->structure->words);
    for (int start = 0; start < d; start++) {
        path[0] = start;
        for (int depth = order[start] ? -1 : 0; depth >= 0;) {
            int state = path[depth];
            if (!order[state]) {
                order[state] = low[state] = ++visited;
                waiting[waiting_count++] = state;
            }
            int next = next_bit(chain, steps_of(chain, state), done, cursor[state]);
            if (next >= 0 && !order[next]) {
                cursor[state] = path[++depth] = next; /* seen again on the way back */
            } else if (next >= 0) {
                low[state] = FLINT_MIN(low[state], low[next]);
                cursor[state] = next + 1;
            } else {
                while (low[state] == order[state] && !has_bit(done, state)) {
                    int member = chain->finished[finished_count++] = waiting[--waiting_count];
                    root_of[member] = state;
                    set_bit(done, member);
                }
                depth--;
            }
        }
    }
}

static void number_classes(graph *chain, const int *root_of) {
    dense_structure *structure = chain->structure;
    int d = structure->states, *number = ARENA_NEW(chain->memory, int, 2 * d), *size = number + d;
    structure->class_count = structure->largest_class = 0;
    for (int i = 0; i < d; i++) {
        int root = root_of[i];
        if (size[root]++ == 0)
            number[root] = structure->class_count++;
        structure->class_of[i] = number[root];
        structure->largest_class = FLINT_MAX(structure->largest_class, size[root]);
    }
}

static void find_reach(graph *chain) {
    dense_structure *structure = chain->structure;
    structure->reach = ARENA_NEW(chain->memory, uint64_t *, structure->class_count);
    for (int c = 0; c < structure->class_count; c++) {
        structure->reach[c] = ARENA_NEW(chain->memory, uint64_t, structure->words);
        structure->class_closed[c] = true;
    }
    for (int i = 0; i < structure->states; i++)
        set_bit(structure->reach[structure->class_of[i]], i);
    for (int k = 0; k < structure->states; k++) {
        int state = chain->finished[k], own = structure->class_of[state];
        uint64_t *reach = structure->reach[own];
        for (int next = 0; (next = next_bit(chain, steps_of(chain, state), reach, next)) >= 0;) {
            structure->class_closed[own] = false;
            for (size_t word = 0; word < structure->words; word++)
                reach[word] |= structure->reach[structure->class_of[next]][word];
        }
    }
    structure->closed_count = 0;
    for (int c = 0; c < structure->class_count; c++)
        structure->closed_count += structure->class_closed[c];
}

/* Finds a state that `from` reaches but has no step to, and that is not `excused`. If there is one,
 * there is one at two steps' distance. */
static bool find_path(const graph *chain, int from, const uint64_t *excused, int path[3]) {
    const dense_structure *structure = chain->structure;
    if (next_bit(chain, structure->reach[structure->class_of[from]], excused, 0) < 0)
        return false;
    for (int via = 0; (via = next_bit(chain, steps_of(chain, from), NULL, via)) >= 0; via++) {
        int to = next_bit(chain, steps_of(chain, via), excused, 0);
        memcpy(path, (int[]){from, via, to}, 3 * sizeof *path);
        if (to >= 0)
            return true;
    }
    return false;
}

static void find_gaps(graph *chain) {
    dense_structure *structure = chain->structure;
    uint64_t *excused = ARENA_NEW(chain->memory, uint64_t, 2 * structure->words);
    uint64_t *recurrent = excused + structure->words;
    for (int i = 0; i < structure->states; i++)
        if (structure_is_recurrent(structure, i))
            set_bit(recurrent, i);
    for (int from = 0; from < structure->states && !structure->has_transient_gap; from++) {
        const uint64_t *own = steps_of(chain, from);
        for (size_t word = 0; word < structure->words; word++)
            excused[word] = own[word] | recurrent[word];
        structure->has_gap = structure->has_gap || find_path(chain, from, own, structure->gap);
        structure->has_transient_gap = find_path(chain, from, excused, structure->transient_gap);
    }
}

/* Looks for a gap that rounding cannot have made, behind each state's likeliest step. */
static void weigh_gap(graph *chain, const dense_markov *matrix) {
    dense_layout *layout = matrix->layout;
    dense_structure *structure = chain->structure;
    double *chance = layout_vector(layout), *via = layout_vector(layout), path = 0;
    EACH_ENTRY (layout, at)
        if (at.row != at.column)
            chance[at.row] = larger(chance[at.row], matrix->entries[at.index]);
    layout_max(layout, chance, (size_t)layout->states);
    EACH_ENTRY (layout, at)
        if (at.row != at.column && matrix->entries[at.index] == chance[at.row])
            via[at.row] = at.column;
    layout_max(layout, via, (size_t)layout->states);
    double best = 0, d = layout->states;
    for (int from = 0; from < layout->states; from++) {
        ptrdiff_t row = layout_index(layout, (int)via[from], layout->column_of[0]);
        for (int c = 0; c < layout->columns && row >= 0; c++) {
            int to = layout->column_of[c];
            if (has_bit(steps_of(chain, from), to) || !has_bit(steps_of(chain, (int)via[from]), to))
                continue;
            double weight = chance[from] * matrix->entries[row + (size_t)c * layout->rows];
            path = weight > best ? from * d + to : path;
            best = larger(best, weight);
        }
    }
    structure->gap_weight = dense_largest(layout, best);
    path = best == structure->gap_weight ? path : INFINITY;
    layout_min(layout, &path, 1);
    int from = (int)(path / d);
    if (structure->gap_weight > 0)
        memcpy(structure->gap, (int[]){from, (int)via[from], (int)fmod(path, d)},
               sizeof structure->gap);
}

static bool is_full(const dense_markov *matrix) {
    bool has_zero = false;
    EACH_ENTRY (matrix->layout, at)
        has_zero |= matrix->entries[at.index] == 0 && at.row != at.column;
    return dense_largest(matrix->layout, has_zero) == 0;
}

static void follow_pattern(dense_structure *structure, const dense_markov *matrix) {
    dense_layout *layout = matrix->layout;
    int d = layout->states;
    graph chain = {structure, &layout->memory,
                   ARENA_NEW(&layout->memory, uint64_t, d * structure->words),
                   ARENA_NEW(&layout->memory, int, d)};
    EACH_ENTRY (layout, at)
        if (matrix->entries[at.index] > 0 || at.row == at.column)
            set_bit(steps_of(&chain, at.row), at.column);
    layout_sum_words(layout, chain.steps, d * structure->words);
    int *root_of = ARENA_NEW(&layout->memory, int, d);
    find_classes(&chain, root_of);
    number_classes(&chain, root_of);
    find_reach(&chain);
    find_gaps(&chain);
    if (structure->has_gap)
        weigh_gap(&chain, matrix);
    if (structure->class_count == 1)
        structure->reach = NULL;
}

static void find_zero_stay(dense_structure *structure, const double *stay) {
    for (int i = 0; i < structure->states && !structure->zero_stay && !structure->has_gap; i++) {
        if (stay[i] != 0)
            continue;
        structure->zero_stay = EM_REASON_SINGULAR;
        for (int j = 0; j < structure->states; j++)
            if (j != i && structure->class_of[j] == structure->class_of[i]) {
                structure->zero_stay = EM_REASON_ZERO_ENTRY;
                memcpy(structure->gap, (int[]){i, j, i}, sizeof structure->gap);
            }
    }
}

dense_structure structure_find(const dense_markov *matrix) {
    dense_layout *layout = matrix->layout;
    int d = layout->states;
    dense_structure structure = {.states = d,
                                 .class_count = 1,
                                 .closed_count = 1,
                                 .largest_class = d,
                                 .class_of = ARENA_NEW(&layout->memory, int, d),
                                 .class_closed = ARENA_NEW(&layout->memory, bool, d),
                                 .words = ((size_t)d + 63) / 64};
    structure.class_closed[0] = true;
    if (!is_full(matrix))
        follow_pattern(&structure, matrix);
    find_zero_stay(&structure, matrix->stay);
    return structure;
}
