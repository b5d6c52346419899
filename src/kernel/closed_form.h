/* Counts for the families that have a formula. Every special point and every near tie is left to
 * the general solver. */
#ifndef KERNEL_CLOSED_FORM_H
#define KERNEL_CLOSED_FORM_H

#include <float.h>

#include "base/approx.h"
#include "kernel/entry_signs.h"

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

static inline lanes prove_points(const closed_form_columns *input, int i) {
    lanes sign = lanes_load(input->sign.mid + i), gate = lanes_load(input->gate.mid + i);
    lanes simple_sign = lanes_load(input->simple_sign.mid + i);
    lanes reach = lanes_load(input->reach.mid + i), blur = lanes_load(input->blur + i);
    lanes slack = lanes_load(input->reach.rad + i) + 4 * ROUNDOFF * reach;
    lanes top = lanes_nearest_integer(reach - 0.5);
    lane_mask positive = is_positive(sign), negative = is_negative(sign);
    lane_mask counted = is_below(top, reach - slack) & is_below(reach + slack, top + 1) &
                        is_below(slack, reach) & is_below(top, lanes_of(SET_ID_MAX_WINDING - 1)) &
                        is_nonzero_at(input->gate, i) & is_positive(simple_sign) &
                        (negative | (positive & is_nonzero_at(input->gap, i)));
    lanes code =
        top + lanes_where(positive, PROVED_POSITIVE) + lanes_where(is_positive(gate), PROVED_OPEN);
    code = lanes_choose(counted, code, lanes_of(PROVED_NOTHING));
    code = lanes_choose(is_negative(simple_sign) & (positive | negative),
                        lanes_of(PROVED_NEGATIVE_DETERMINANT), code);
    code = lanes_choose(is_at_most(lanes_of(0), blur), code, lanes_of(PROVED_NOTHING));
    return lanes_choose(is_negative(blur), lanes_of(PROVED_NOT_MARKOV), code);
}

static inline void store_points(const double *proved, const double *margins,
                                const outcome_block *block, int count) {
    uint8_t *verdict = block->verdict, *reason = block->reason, *flags = block->flags;
    uint16_t *counts = block->count, *counts_max = block->count_max;
    uint32_t *sets = block->branch_set;
    float *margin = block->margin;
#pragma omp simd
    for (int i = 0; i < count; i++) {
        int32_t code = (int32_t)proved[i], positive = code >> 16 & 1, top = code & PROVED_TOP;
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
        double proved[CLOSED_FORM_STRETCH];
        outcome_block later = outcome_block_from(block, first);
        for (int i = 0; i < stretch; i += LANE_COUNT)
            lanes_store(proved + i, prove_points(input, first + i));
        store_points(proved, input->margin.mid + first, &later, stretch);
    }
}

#endif
