#include <math.h>

#include "kernel/kernel.h"
#include "support/unit.h"

#define POINTS (3 * KERNEL_WIDTH)

static long double truth(operation kind, long double a, long double b) {
    const long double values[OPERATION_COUNT] = {[OP_ADD] = a + b,
                                                 [OP_SUB] = a - b,
                                                 [OP_MUL] = a * b,
                                                 [OP_DIV] = a / b,
                                                 [OP_POW] = powl(a, b),
                                                 [OP_SQRT] = sqrtl(a),
                                                 [OP_EXP] = expl(a),
                                                 [OP_LOG] = logl(a),
                                                 [OP_LOG_ABS] = logl(fabsl(a)),
                                                 [OP_SIN] = sinl(a),
                                                 [OP_COS] = cosl(a),
                                                 [OP_SIGN] = a > 0 ? 1 : -1,
                                                 [OP_MIN] = fminl(a, b),
                                                 [OP_WHEN_POSITIVE] = a > 0 ? b : 0};
    return values[kind];
}

/* Past its first vector, a uniform operand holds what must not be read. */
static void fill(double *values, bool is_uniform, double sign, uint64_t *seed) {
    for (int i = 0; i < POINTS; i++)
        values[i] = !is_uniform || i == 0 ? sign * (0.1 + 9 * unit_uniform(seed))
                    : i < KERNEL_WIDTH    ? values[0]
                                          : NAN;
}

static void check_operation(const kernel_set *kernels, column_step step, double sign,
                            uint64_t *seed) {
    double a[POINTS], b[POINTS], exact[POINTS] = {0}, mid[POINTS] = {0}, rad[POINTS];
    fill(a, step.a_is_uniform, sign, seed);
    fill(b, step.b_is_uniform, 1, seed);
    step.a = (column){a, exact};
    step.b = (column){b, exact};
    step.result = (column){mid, rad};
    kernels->evaluate(&step, POINTS);
    for (int i = 0; i < POINTS; i++) {
        long double value =
            truth(step.operation, a[step.a_is_uniform ? 0 : i], b[step.b_is_uniform ? 0 : i]);
        CU_ASSERT(fabsl(mid[i] - value) <= rad[i] && rad[i] <= 1e-13 * (1 + fabsl(value)));
    }
}

TEST(every_kernel_encloses_every_operation) {
    static const char *const names[] = {"avx512", "avx2", "portable"};
    uint64_t seed = 1;
    for (int k = 0; k < 3; k++) {
        const kernel_set *kernels;
        if (kernel_choose(names[k], &kernels, NULL) != EM_OK)
            continue;
        for (operation kind = OP_ADD; kind < OPERATION_COUNT; kind++) {
            bool takes_negatives = kind != OP_POW && kind != OP_SQRT && kind != OP_LOG;
            for (int way = 0; way < 8; way++)
                check_operation(
                    kernels, (column_step){kind, .a_is_uniform = way & 1, .b_is_uniform = way & 2},
                    takes_negatives && way & 4 ? -1 : 1, &seed);
        }
    }
}
