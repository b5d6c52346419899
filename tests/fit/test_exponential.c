#include <math.h>

#include "base/flint.h"
#include "fit/exponential.h"
#include "fit/target.h"
#include "support/unit.h"

#define MOST 6

/* exp([Q E; 0 Q]) holds exp(Q) and its derivative in the direction E. */
TEST(the_exponential_and_its_derivative_match_arb) {
    uint64_t seed = 3;
    for (int round = 0; round < unit_rounds(60); round++) {
        int d = unit_integer(&seed, 1, MOST);
        double scale = pow(10, 2 - 8 * unit_uniform(&seed));
        double generator[MOST * MOST] = {0}, direction[MOST * MOST] = {0}, derivative[MOST * MOST];
        for (int k = 0; k < d * d; k++) {
            generator[k] = scale * unit_uniform(&seed);
            direction[k] = unit_uniform(&seed) - 0.5;
        }
        generator_close_rows(d, generator);
        arb_mat_t block;
        arb_mat_init(block, 2 * d, 2 * d);
        for (int k = 0; k < d * d; k++) {
            arb_set_d(arb_mat_entry(block, k / d, k % d), generator[k]);
            arb_set_d(arb_mat_entry(block, d + k / d, d + k % d), generator[k]);
            arb_set_d(arb_mat_entry(block, k / d, d + k % d), direction[k]);
        }
        arb_mat_exp(block, block, 200);
        exponential map;
        exponential_init(&map, d);
        exponential_evaluate(&map, generator);
        exponential_derivative(&map, direction, derivative);
        for (int k = 0; k < d * d; k++) {
            arb_ptr value = arb_mat_entry(block, k / d, k % d),
                    slope = arb_mat_entry(block, k / d, d + k % d);
            arb_sub_si(value, value, k / d == k % d, 200);
            CU_ASSERT(fabs(map.departure[k] - arf_get_d(arb_midref(value), ARF_RND_NEAR)) <=
                      1e-14 * scale);
            CU_ASSERT(fabs(derivative[k] - arf_get_d(arb_midref(slope), ARF_RND_NEAR)) <=
                      1e-14 * (1 + scale));
        }
        exponential_clear(&map);
        arb_mat_clear(block);
    }
}
