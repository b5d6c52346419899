/* Which points give a Markov matrix. */
#ifndef KERNEL_ENTRY_SIGNS_H
#define KERNEL_ENTRY_SIGNS_H

#include "kernel/kernel.h"
#include "kernel/lanes.h"

static inline lane_mask is_nonzero_at(column values, int i) {
    return is_below(lanes_load(values.rad + i), lanes_abs(lanes_load(values.mid + i)));
}

/* A negative rate need not make an entry of the exponential negative, so it refutes nothing. */
static void check_signs(const entry_columns *input, double *blur, int count) {
    for (int i = 0; i < count; i += LANE_COUNT) {
        lane_mask known = ALL_LANES, refuted = NO_LANES;
        lanes widest = lanes_of(0);
        for (int e = 0; e < input->count; e++) {
            lanes mid = lanes_load(input->entries[e].mid + i);
            lanes rad = lanes_load(input->entries[e].rad + i);
            known &= is_below(rad, mid) | is_at_most(lanes_abs(mid) + rad, lanes_of(0));
            refuted |= is_below(rad, -mid);
            widest = e < input->off_diagonal_count ? lanes_max(rad, widest) : widest;
        }
        refuted &= lanes_if(!input->is_generator);
        widest = lanes_choose(known, widest, lanes_of(BLUR_UNKNOWN));
        lanes_store(blur + i, lanes_choose(refuted, lanes_of(BLUR_NOT_MARKOV), widest));
    }
}

#endif
