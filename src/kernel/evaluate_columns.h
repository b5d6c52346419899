/* One operation of an expression on a column of points. */
#ifndef KERNEL_EVALUATE_COLUMNS_H
#define KERNEL_EVALUATE_COLUMNS_H

#include "base/approx.h"
#include "kernel/kernel.h"
#include "kernel/lanes.h"

/* The operands are `a` and `b`, and `value` is what the result's midpoint holds already. */
#define FOR_EACH_POINT(result_of_point)                                                            \
    _Pragma("omp simd") for (int i = 0; i < count; i++) {                                          \
        approx a = {a_mid[i], a_rad[i]}, b = {b_mid[i], b_rad[i]};                                 \
        double value = mid[i];                                                                     \
        approx result = (result_of_point);                                                         \
        mid[i] = result.mid;                                                                       \
        rad[i] = result.rad;                                                                       \
        (void)b, (void)value;                                                                      \
    }

#define FOR_EACH_VECTOR(function, from)                                                            \
    for (int i = 0; i < count; i += LANE_COUNT)                                                    \
        lanes_store(mid + i, LANES_CALL(function, u10, lanes_load((from) + i)));

static inline approx snapped(approx a, double resolution) {
    bool is_zero = fabs(a.mid) + a.rad < resolution;
    return (approx){is_zero ? 0 : a.mid, is_zero ? 0 : a.rad};
}

static inline approx sign_within(approx a) {
    double unknown = fabs(a.mid) + a.rad == 0 ? 0 : NAN;
    return (approx){a.mid > a.rad ? 1 : -a.mid > a.rad ? -1 : unknown, 0};
}

static inline approx when_positive(approx a, approx b) {
    double otherwise = -a.mid > a.rad ? 0 : NAN;
    return (approx){a.mid > a.rad ? b.mid : otherwise, a.mid > a.rad ? b.rad : otherwise};
}

static inline approx least_of(approx a, approx b) {
    return (approx){smaller(a.mid, b.mid), a.rad + b.rad + (a.mid - a.mid) + (b.mid - b.mid)};
}

/* Sine and cosine change no faster than their argument. */
static inline approx around_wave(approx a, double value) {
    return (approx){value, (a.rad + LIBM_ERROR * fabs(value)) * INFLATE + UNDERFLOW_ERROR};
}

static void evaluate_columns(const column_step *step, int count) {
    double *mid = step->result.mid, *rad = step->result.rad, resolution = step->resolution;
    const double *a_mid = step->a.mid, *a_rad = step->a.rad, *b_mid = step->b.mid,
                 *b_rad = step->b.rad;
    switch (step->operation) {
    case OP_ADD:
        FOR_EACH_POINT(snapped(approx_add(a, b), resolution))
        break;
    case OP_SUB:
        FOR_EACH_POINT(snapped(approx_sub(a, b), resolution))
        break;
    case OP_MUL:
        FOR_EACH_POINT(approx_mul(a, b))
        break;
    case OP_DIV:
        FOR_EACH_POINT(approx_div(a, b))
        break;
    case OP_SQRT:
        FOR_EACH_POINT(approx_sqrt(a))
        break;
    case OP_POW:
        FOR_EACH_VECTOR(log, a_mid)
        FOR_EACH_POINT(approx_mul(approx_around_log(a, value), b))
        a_mid = mid; /* and on to the exponential of that */
        a_rad = rad;
        __attribute__((fallthrough));
    case OP_EXP:
        FOR_EACH_VECTOR(exp, a_mid)
        FOR_EACH_POINT(approx_around_exp(a, value))
        break;
    case OP_LOG_ABS:
        FOR_EACH_POINT(approx_exact(fabs(a.mid)))
        a_mid = mid;
        __attribute__((fallthrough));
    case OP_LOG:
        FOR_EACH_VECTOR(log, a_mid)
        a_mid = step->a.mid;
        FOR_EACH_POINT(approx_around_log(a, value))
        break;
    case OP_SIN:
        FOR_EACH_VECTOR(sin, a_mid)
        FOR_EACH_POINT(around_wave(a, value))
        break;
    case OP_COS:
        FOR_EACH_VECTOR(cos, a_mid)
        FOR_EACH_POINT(around_wave(a, value))
        break;
    case OP_SIGN:
        FOR_EACH_POINT(sign_within(a))
        break;
    case OP_MIN:
        FOR_EACH_POINT(least_of(a, b))
        break;
    case OP_WHEN_POSITIVE:
        FOR_EACH_POINT(when_positive(a, b))
        break;
    default:
        break;
    }
}

#endif
