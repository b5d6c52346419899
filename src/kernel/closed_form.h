/* Counts for the families that have a formula. Every special point and every near tie is left to
 * the general solver. */
#ifndef KERNEL_CLOSED_FORM_H
#define KERNEL_CLOSED_FORM_H

#include <float.h>

#include "base/approx.h"
#include "kernel/kernel.h"

#define CLOSED_FORM_STRETCH 256

/* What the doubles prove at a point: the largest feasible winding in the low bits, and these. */
enum {
    PROVED_TOP = 0xffff,
    PROVED_POSITIVE = 1 << 16, /* the double eigenvalue */
    PROVED_OPEN = 1 << 17,     /* the gate */
    PROVED_NEGATIVE_DETERMINANT = 1 << 18,
    PROVED_NOT_MARKOV = 1 << 19,
    PROVED_NOTHING = 1 << 20
};

/* The least, over the entries, of the lower and of the upper end. A NaN makes the first negative.
 */
static inline void bound_entries(const closed_form_columns *input, int first, int count,
                                 double *lower, double *upper) {
    for (int i = 0; i < count; i++)
        lower[i] = upper[i] = 1;
    for (int e = 0; e < input->entry_count; e++) {
        const double *mid = input->entries[e].mid + first, *rad = input->entries[e].rad + first;
#pragma omp simd
        for (int i = 0; i < count; i++) {
            lower[i] = mid[i] > rad[i] ? lower[i] : -1;
            upper[i] = smaller(mid[i] + rad[i], upper[i]);
        }
    }
}

static inline void prove_points(const closed_form_columns *input, int first, int count,
                                int32_t *proved) {
    double lower[CLOSED_FORM_STRETCH], upper[CLOSED_FORM_STRETCH];
    bound_entries(input, first, count, lower, upper);
#pragma omp simd
    for (int k = 0; k < count; k++) {
        int i = first + k;
        double sign = input->sign.mid[i], simple_sign = input->simple_sign.mid[i];
        double gate = input->gate.mid[i], reach = input->reach.mid[i];
        double slack = input->reach.rad[i] + 4 * ROUNDOFF * reach;
        bool in_range = (reach > slack) & (reach + slack < SET_ID_MAX_WINDING);
        double top = (int32_t)(in_range ? reach : 0);
        bool counted = in_range & (reach - slack > top) & (reach + slack < top + 1) &
                       (fabs(gate) > input->gate.rad[i]) &
                       ((sign < 0) | ((sign > 0) & (fabs(input->gap.mid[i]) > input->gap.rad[i])));
        double code = top + (sign > 0 ? PROVED_POSITIVE : 0) + (gate > 0 ? PROVED_OPEN : 0);
        code = counted & (simple_sign > 0) ? code : PROVED_NOTHING;
        code = (simple_sign < 0) & (fabs(sign) > 0) ? PROVED_NEGATIVE_DETERMINANT : code;
        code = lower[k] > 0 ? code : PROVED_NOTHING;
        proved[k] = (int32_t)(upper[k] < 0 ? PROVED_NOT_MARKOV : code);
    }
}

static inline void store_points(const int32_t *proved, const double *margins,
                                const outcome_block *block, int count) {
    uint8_t *verdict = block->verdict, *reason = block->reason, *flags = block->flags;
    uint16_t *counts = block->count, *counts_max = block->count_max;
    uint32_t *sets = block->branch_set;
    float *margin = block->margin;
#pragma omp simd
    for (int i = 0; i < count; i++) {
        int32_t code = proved[i], positive = code >> 16 & 1, top = code & PROVED_TOP;
        top -= (top ^ positive ^ 1) & 1; /* windings are odd for a negative eigenvalue, else even */
        int32_t branches = code & PROVED_OPEN ? top + 1 : 0;
        int32_t markov = !(code & PROVED_NOT_MARKOV),
                has_logarithm = code < PROVED_NEGATIVE_DETERMINANT;
        int32_t bits = EM_FLAG_REVERSIBLE | EM_FLAG_WEAKLY_REVERSIBLE |
                       (branches > 1 ? EM_FLAG_CONTINUUM : 0) |
                       (branches & 1 ? EM_FLAG_PRINCIPAL | EM_FLAG_REVERSIBLY_EMBEDDABLE : 0);
        int32_t failure = has_logarithm ? EM_REASON_NEGATIVE_RATE
                          : markov      ? EM_REASON_NEGATIVE_DETERMINANT
                                        : 0;
        int32_t run =
            branches | (-top & SET_ID_FIELD_MASK) << SET_ID_FIELD_BITS | 1 << 2 * SET_ID_FIELD_BITS;
        float rounded = (float)margins[i];
        float if_feasible = rounded > 0 ? rounded : 0,
              if_not = rounded < -FLT_MIN ? rounded : -FLT_MIN;
        verdict[i] = (uint8_t)(code & PROVED_NOTHING ? VERDICT_PENDING
                               : branches > 0        ? EM_EMBEDDABLE
                                                     : markov);
        reason[i] = (uint8_t)(branches > 0 ? 0 : failure);
        flags[i] = (uint8_t)(markov ? bits : 0);
        counts[i] = counts_max[i] = (uint16_t)branches;
        sets[i] = (uint32_t)(branches > 1 ? run : branches);
        margin[i] = branches > 0 ? if_feasible : has_logarithm ? if_not : NAN;
    }
}

static void closed_form(const closed_form_columns *input, const outcome_block *block, int count) {
    for (int first = 0; first < count; first += CLOSED_FORM_STRETCH) {
        int stretch = count - first < CLOSED_FORM_STRETCH ? count - first : CLOSED_FORM_STRETCH;
        int32_t proved[CLOSED_FORM_STRETCH];
        outcome_block later = outcome_block_from(block, first);
        prove_points(input, first, stretch, proved);
        store_points(proved, input->margin.mid + first, &later, stretch);
    }
}

#endif
