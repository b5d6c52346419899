/* What the command line says about one parameter: x=1/3, ln_x=-40:-1:2000, x=0:1. */
#ifndef FAMILY_SETTING_H
#define FAMILY_SETTING_H

#include <stdint.h>

#include "base/approx.h"
#include "base/error.h"
#include "family/expression.h"

#define SETTING_MAX_POINTS (INT64_C(1) << 40)

typedef enum {
    SETTING_FIXED,
    SETTING_RANGE,
    SETTING_AXIS
} setting_kind;

/* The *coordinate* is what was typed: x itself, or ln|x| for ln_x. */
typedef struct {
    char *name;       /* as typed */
    const char *spec; /* what follows the = */
    setting_kind kind;
    int low, high; /* nodes of the ends; `low` is a fixed value */
    int64_t length;
    bool is_geometric;
    bool is_used; /* by the family */
    int variable; /* its number, unless it is fixed */

    int low_sign, high_sign;
    long double low_value, high_value; /* rounded; of ln|end| on a geometric axis */
    double ends[2];                    /* the ends, rounded */
    /* If not 0, point i of an axis is exactly (offset + i * stride) / denominator. */
    double denominator, offset, stride;
} setting;

/* Reads NAME=SPEC, which must outlive the setting. The name is in `memory`. */
em_status setting_parse(setting *parsed, const char *word, expression_pool *pool, arena *memory,
                        em_error *error);

/* Encloses `count` consecutive points of an axis. `rad` may be NULL. */
void setting_axis_points(const setting *axis, int64_t first, int64_t count, double *mid,
                         double *rad);

/* Point `index` of an axis, exactly. `constants` evaluates the setting's pool. */
const number *setting_exact_point(const setting *axis, int64_t index, exact_values *constants);

#endif
