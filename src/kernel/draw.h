/* Random numbers, a column at a time. */
#ifndef KERNEL_DRAW_H
#define KERNEL_DRAW_H

#include <Random123/philox.h>

#include "kernel/kernel.h"
#include "kernel/lanes.h"

#define BITS_OF_ONE UINT64_C(0x3ff0000000000000)

/* 52 of the bits make a number from 1 to 2, and the subtraction is exact. */
static inline double uniform_from(uint32_t high, uint32_t low) {
    union {
        uint64_t bits;
        double value;
    } number = {BITS_OF_ONE | (uint64_t)high << 20 | low >> 12};
    return number.value - (1 - 0x1p-53);
}

SPECIALISED void draw_pair(const draw_counters *counters, int i, uint32_t pair, double *first,
                           double *second) {
    philox4x32_key_t key = {{(uint32_t)counters->seed, (uint32_t)(counters->seed >> 32)}};
    philox4x32_ctr_t counter = {
        {counters->index_low[i], counters->index_high[i], counters->attempt[i], pair}};
    philox4x32_ctr_t words = philox4x32(counter, key);
    first[i] = uniform_from(words.v[0], words.v[1]);
    second[i] = uniform_from(words.v[2], words.v[3]);
}

static void draw(const draw_counters *counters, uint32_t pair, double *first, double *second,
                 int count) {
#pragma omp simd
    for (int i = 0; i < count; i++)
        draw_pair(counters, i, pair, first, second);
}

static void cut(double *const *columns, int pieces, int count) {
    for (int i = 0; i < count; i += LANE_COUNT) {
        for (int added = 1; added < pieces - 1; added++) {
            lanes place = lanes_load(columns[added] + i);
            for (int k = 0; k < added; k++) {
                lanes sorted = lanes_load(columns[k] + i);
                lanes_store(columns[k] + i, lanes_min(sorted, place));
                place = lanes_max(sorted, place);
            }
            lanes_store(columns[added] + i, place);
        }
        lanes previous = lanes_of(0);
        for (int k = 0; k < pieces; k++) {
            lanes place = k < pieces - 1 ? lanes_load(columns[k] + i) : lanes_of(1);
            lanes_store(columns[k] + i, place - previous);
            previous = place;
        }
    }
}

#endif
