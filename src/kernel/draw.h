/* Random numbers, a column at a time. */
#ifndef KERNEL_DRAW_H
#define KERNEL_DRAW_H

#include <Random123/philox.h>

#include "kernel/kernel.h"
#include "kernel/lanes.h"

#define BITS_OF_ONE UINT64_C(0x3ff0000000000000)
#define INTERLEAVED (LANE_COUNT / 2) /* vectors, to hide the latency of the products */
#define LOW_WORD UINT64_C(0xffffffff)

/* 52 of the bits make a number from 1 to 2, and the subtraction is exact. */
static inline lanes uniform_from(lane_bits high, lane_bits low) {
    return (lanes)(BITS_OF_ONE | (high & LOW_WORD) << 20 | (low & LOW_WORD) >> 12) - (1 - 0x1p-53);
}

static inline lane_bits low_word_product(lane_bits words, uint32_t factor) {
#if LANE_COUNT == 8
    return (lane_bits)_mm512_mul_epu32((__m512i)words, _mm512_set1_epi64(factor));
#elif LANE_COUNT == 4
    return (lane_bits)_mm256_mul_epu32((__m256i)words, _mm256_set1_epi64x(factor));
#else
    return (lane_bits){(words[0] & LOW_WORD) * factor, (words[1] & LOW_WORD) * factor};
#endif
}

typedef struct {
    lane_bits words[philox4x32_rounds][2];
} round_keys;

/* Random123's philox4x32, a word in the low half of each lane. Compilers vectorise its scalar code
 * with more shuffles than arithmetic; a test holds the two together. */
SPECIALISED void draw_vectors(const draw_counters *counters, const round_keys *keys, uint32_t pair,
                              double *const numbers[2], int first, int vectors) {
    lane_bits a[INTERLEAVED], b[INTERLEAVED], c[INTERLEAVED], d[INTERLEAVED];
    FOR_UNROLLED(v, vectors) {
        memcpy(&a[v], counters->index + first + v * LANE_COUNT, sizeof *a);
        memcpy(&c[v], counters->attempt + first + v * LANE_COUNT, sizeof *c);
        b[v] = a[v] >> 32;
        d[v] = (lane_bits){0} + pair;
    }
    FOR_UNROLLED(round, philox4x32_rounds) {
        FOR_UNROLLED(v, vectors) {
            lane_bits left = low_word_product(a[v], PHILOX_M4x32_0);
            lane_bits right = low_word_product(c[v], PHILOX_M4x32_1);
            a[v] = right >> 32 ^ b[v] ^ keys->words[round][0];
            c[v] = left >> 32 ^ d[v] ^ keys->words[round][1];
            b[v] = right;
            d[v] = left;
        }
    }
    FOR_UNROLLED(v, vectors) {
        lanes_store(numbers[0] + first + v * LANE_COUNT, uniform_from(a[v], b[v]));
        lanes_store(numbers[1] + first + v * LANE_COUNT, uniform_from(c[v], d[v]));
    }
}

static void draw(const draw_counters *counters, uint32_t pair, double *first, double *second,
                 int count) {
    round_keys keys;
    for (uint64_t round = 0; round < philox4x32_rounds; round++) {
        keys.words[round][0] = (lane_bits){0} + (counters->seed + round * PHILOX_W32_0);
        keys.words[round][1] = (lane_bits){0} + ((counters->seed >> 32) + round * PHILOX_W32_1);
    }
    double *const numbers[] = {first, second};
    int i = 0;
    for (; i + INTERLEAVED * LANE_COUNT <= count; i += INTERLEAVED * LANE_COUNT)
        draw_vectors(counters, &keys, pair, numbers, i, INTERLEAVED);
    for (; i < count; i += LANE_COUNT)
        draw_vectors(counters, &keys, pair, numbers, i, 1);
}

static void cut(double *const *columns, int pieces, int count) {
    for (int added = 1; added < pieces - 1; added++) {
        for (int k = 0; k < added; k++) {
            double *lower = columns[k], *upper = columns[added];
            for (int i = 0; i < count; i += LANE_COUNT) {
                lanes a = lanes_load(lower + i), b = lanes_load(upper + i);
                lanes_store(lower + i, lanes_min(a, b));
                lanes_store(upper + i, lanes_max(a, b));
            }
        }
    }
    for (int k = pieces - 1; k >= 0; k--) {
        double *piece = columns[k];
        const double *start = k > 0 ? columns[k - 1] : NULL;
        for (int i = 0; i < count; i += LANE_COUNT)
            lanes_store(piece + i, (k < pieces - 1 ? lanes_load(piece + i) : lanes_of(1)) -
                                       (start ? lanes_load(start + i) : lanes_of(0)));
    }
}

#endif
