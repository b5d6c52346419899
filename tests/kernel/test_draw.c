#include <Random123/philox.h>

#include "kernel/kernel.h"
#include "support/unit.h"

static double from_words(uint32_t high, uint32_t low) {
    return ldexp((double)((uint64_t)high << 20 | low >> 12) + 0.5, -52);
}

TEST(every_kernel_draws_what_random123_draws) {
    static const char *const names[] = {"avx512", "avx2", "portable"};
    const int count = 75; /* interleaved vectors, single ones, and a part of one */
    draw_counters counters = {.seed = UINT64_C(0xfedcba9876543210)};
    for (int i = 0; i < count; i++) {
        counters.index[i] = UINT64_C(0x3fffffff1) * i;
        counters.attempt[i] = UINT32_MAX - 1000003 * i;
    }
    for (int k = 0; k < 3; k++) {
        const kernel_set *kernels;
        if (kernel_choose(names[k], &kernels, NULL) != EM_OK)
            continue;
        double first[DRAW_POINTS], second[DRAW_POINTS];
        kernels->draw(&counters, 12345, first, second, count);
        for (int i = 0; i < count; i++) {
            philox4x32_ctr_t counter = {{(uint32_t)counters.index[i],
                                         (uint32_t)(counters.index[i] >> 32),
                                         (uint32_t)counters.attempt[i], 12345}};
            philox4x32_ctr_t words =
                philox4x32(counter, ((philox4x32_key_t){{0x76543210, 0xfedcba98}}));
            CU_ASSERT(first[i] == from_words(words.v[0], words.v[1]));
            CU_ASSERT(second[i] == from_words(words.v[2], words.v[3]));
        }
    }
}
