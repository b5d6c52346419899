/* One operation of an expression on a column of points. */
#ifndef KERNEL_EVALUATE_COLUMNS_H
#define KERNEL_EVALUATE_COLUMNS_H

#include "base/approx.h"
#include "kernel/kernel.h"
#include "kernel/lanes.h"

/* The operands are `a` and `b`, and `value` is what the result's midpoint holds already. */
#define FOR_EACH_POINT(result_of_point)                                                            \
    for (int first = 0; first < count; first += KERNEL_WIDTH) {                                    \
        int a_first = first & a_mask, b_first = first & b_mask;                                    \
        _Pragma("omp simd") for (int k = 0; k < KERNEL_WIDTH; k++) {                               \
            approx a = {a_mid[a_first + k], a_rad[a_first + k]};                                   \
            approx b = {b_mid[b_first + k], b_rad[b_first + k]};                                   \
            double value = mid[first + k];                                                         \
            approx result = (result_of_point);                                                     \
            mid[first + k] = result.mid;                                                           \
            rad[first + k] = result.rad;                                                           \
            (void)b, (void)value;                                                                  \
        }                                                                                          \
    }

#define FOR_EACH_VECTOR(function, prepare)                                                         \
    for (int i = 0; i < count; i += LANE_COUNT)                                                    \
        lanes_store(mid + i, LANES_CALL(function, u10, prepare(lanes_load(a_mid + (i & a_mask)))));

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
    int a_mask = step->a_is_uniform ? 0 : ~0, b_mask = step->b_is_uniform ? 0 : ~0;
    double sign = step->operation == OP_SUB ? -1 : 1;
    switch (step->operation) {
    case OP_ADD:
    case OP_SUB:
        if (resolution > 0)
            FOR_EACH_POINT(snapped(approx_add(a, (approx){sign * b.mid, b.rad}), resolution))
        else
            FOR_EACH_POINT(approx_add(a, (approx){sign * b.mid, b.rad}))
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
        FOR_EACH_VECTOR(log, +)
        FOR_EACH_POINT(approx_mul(approx_around_log(a, value), b))
        a_mid = mid; /* and on to the exponential of that */
        a_rad = rad;
        a_mask = ~0;
        __attribute__((fallthrough));
    case OP_EXP:
        FOR_EACH_VECTOR(exp, +)
        FOR_EACH_POINT(approx_around_exp(a, value))
        break;
    case OP_LOG_ABS:
        FOR_EACH_VECTOR(log, lanes_abs)
        FOR_EACH_POINT(approx_around_log(a, value))
        break;
    case OP_LOG:
        FOR_EACH_VECTOR(log, +)
        FOR_EACH_POINT(approx_around_log(a, value))
        break;
    case OP_SIN:
        FOR_EACH_VECTOR(sin, +)
        FOR_EACH_POINT(around_wave(a, value))
        break;
    case OP_COS:
        FOR_EACH_VECTOR(cos, +)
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

static void spread(column values, int count) {
    lanes mid = lanes_of(values.mid[0]), rad = lanes_of(values.rad[0]);
    for (int i = 0; i < count; i += LANE_COUNT) {
        lanes_store(values.mid + i, mid);
        lanes_store(values.rad + i, rad);
    }
}

static void count_up(double first, double stride, double denominator, column values, int count) {
    lanes numerator;
    for (int lane = 0; lane < LANE_COUNT; lane++)
        numerator[lane] = first + lane * stride;
    for (int i = 0; i < count; i += LANE_COUNT, numerator += LANE_COUNT * stride) {
        lanes mid = numerator / denominator;
        lanes_store(values.mid + i, mid);
        lanes_store(values.rad + i, ROUNDOFF * lanes_abs(mid));
    }
}

#endif
