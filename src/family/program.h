/* Evaluates expressions on columns of points, in doubles with error bounds. A node is computed
 * again only when a variable that it depends on has changed, so on a grid most are not. */
#ifndef FAMILY_PROGRAM_H
#define FAMILY_PROGRAM_H

#include "base/approx.h"
#include "family/expression.h"
#include "kernel/kernel.h"

#define PROGRAM_STAGES 2
#define PROGRAM_MAX_CAPACITY 256

/* Variable k is bit k; all from 63 on share the last. */
typedef uint64_t variable_set;
#define ALL_VARIABLES UINT64_MAX

static inline variable_set variable_bit(int variable) {
    return UINT64_C(1) << (variable < 63 ? variable : 63);
}

typedef struct program program;

typedef struct {
    const expression_pool *pool;
    const kernel_set *kernels;
    const int
        *roots[PROGRAM_STAGES]; /* NO_NODE is skipped; later stages need the earlier ones run */
    int root_count[PROGRAM_STAGES];
    int variable_count;
    const double *denominators; /* per variable: an integer that makes it an integer, or 0 */
} program_plan;

program *program_new(const program_plan *plan, arena *memory);

/* The points that a column holds. */
int program_capacity(const program *code);

/* For a variable, to be filled by the caller. */
column program_input(const program *code, int variable);

/* For a root. */
column program_column(const program *code, int node);

/* Announces `count` new points. The `uniform` variables are the same at all of them, and only their
 * first point is filled; those not `changed` hold what they held. */
void program_load(program *code, int count, variable_set changed, variable_set uniform);

void program_run(program *code, int stage);

static inline approx column_at(column values, int point) {
    return (approx){values.mid[point], values.rad[point]};
}

#endif
