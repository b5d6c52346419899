/* The widest vector of doubles that this file is compiled for. SLEEF's "cinz" functions give the
 * same bits at every width. */
#ifndef KERNEL_LANES_H
#define KERNEL_LANES_H

#include <sleef.h>
#include <string.h>

#if defined(__AVX512F__) && defined(LANES_AVX512)
#define LANE_COUNT 8
#define SLEEF_FUNCTION(name, accuracy) Sleef_cinz_##name##d8_##accuracy##avx512fnofma
#elif defined(__AVX2__) && defined(LANES_AVX2)
#define LANE_COUNT 4
#define SLEEF_FUNCTION(name, accuracy) Sleef_cinz_##name##d4_##accuracy##avx
#else
#define LANE_COUNT 1
#define SLEEF_FUNCTION(name, accuracy) Sleef_cinz_##name##d1_##accuracy##purec
#endif

#if LANE_COUNT > 1
typedef double lanes __attribute__((vector_size(8 * LANE_COUNT)));
#else
typedef double lanes;
#endif

static inline lanes lanes_load(const double *from) {
    lanes value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void lanes_store(double *to, lanes value) {
    memcpy(to, &value, sizeof value);
}

#endif
