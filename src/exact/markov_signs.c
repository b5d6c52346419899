#include "exact/markov_signs.h"

#define MAX_EXPONENTIAL_PRECISION 4096

void markov_entries(const exact_matrix *matrix, slong precision, arb_mat_t entries) {
    int d = matrix->states;
    for (int e = 0; e < d * d; e++)
        number_accurate_ball(matrix->field, matrix->entries[e], precision,
                             arb_mat_entry(entries, e / d, e % d));
    if (matrix->is_generator)
        arb_mat_exp(entries, entries, precision);
}

/* A negative rate need not make an entry of the exponential negative. */
static void check_exponential(const exact_matrix *matrix, markov_signs *signs) {
    int d = matrix->states;
    arb_mat_t entries;
    arb_mat_init(entries, d, d);
    for (slong precision = 64; precision <= MAX_EXPONENTIAL_PRECISION; precision *= 4) {
        markov_entries(matrix, precision, entries);
        signs->bad_entry = -1;
        for (int e = 0; e < d * d && !signs->is_refuted; e++) {
            if (signs->structure->reach[e] &&
                !arb_is_positive(arb_mat_entry(entries, e / d, e % d)))
                signs->bad_entry = e;
            signs->is_refuted = arb_is_negative(arb_mat_entry(entries, e / d, e % d));
        }
        if (signs->bad_entry < 0 || signs->is_refuted)
            break;
    }
    if (signs->bad_entry >= 0)
        signs->structure = NULL;
    arb_mat_clear(entries);
}

markov_signs markov_signs_find(const exact_matrix *matrix) {
    int d = matrix->states;
    markov_signs signs = {.bad_entry = -1};
    bool *step = ARENA_NEW(field_memory(matrix->field), bool, d *d);
    for (int e = 0; e < d * d && !signs.is_refuted; e++) {
        const number *entry = matrix->entries[e];
        if (entry && matrix->is_generator && e % (d + 1) == 0)
            continue;
        int sign = entry ? number_sign(matrix->field, entry) : SIGN_UNKNOWN;
        step[e] = sign != 0;
        signs.has_negative_rate |= sign < 0;
        signs.is_refuted =
            entry ? sign < 0 && !matrix->is_generator : !field_gave_up(matrix->field);
        if (signs.is_refuted || sign == SIGN_UNKNOWN)
            signs.bad_entry = e;
    }
    if (signs.bad_entry < 0)
        signs.structure = chain_new(d, step, matrix->is_generator, field_memory(matrix->field));
    if (signs.structure && signs.has_negative_rate)
        check_exponential(matrix, &signs);
    return signs;
}
