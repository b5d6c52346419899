/* Work on many points at once, built once per instruction set. All builds give the same bits. */
#ifndef KERNEL_KERNEL_H
#define KERNEL_KERNEL_H

#include "base/error.h"
#include "kernel/operation.h"
#include "solve/outcome.h"

#define KERNEL_WIDTH 8 /* columns are padded to a multiple of it */
#define VERDICT_PENDING                                                                            \
    254 /* a kernel could not prove the point, and wrote nothing else of use                       \
         */

/* Values with error bounds, as in base/approx.h, one per point. */
typedef struct {
    double *mid, *rad;
} column;

typedef struct {
    operation operation;
    column result, a, b;
    double resolution; /* a true result that is not zero is at least this large; or 0 */
} column_step;

/* A reversible family whose count has a closed form: one double eigenvalue, and at most one simple
 * one beside 1. */
typedef struct {
    const column *entries; /* the distinct ones */
    int entry_count;
    column sign, simple_sign; /* of the double eigenvalue, and of the simple one */
    column gap;               /* not zero where positive eigenvalues are distinct */
    column gate;              /* a rate that no rotation changes */
    column reach;             /* windings up to this size are feasible if the gate is open */
    column margin;
} closed_form_columns;

typedef struct {
    const char *name;
    void (*evaluate)(const column_step *step, int count);
    /* Fills the block, but for its count of tiers. */
    void (*closed_form)(const closed_form_columns *input, const outcome_block *block, int count);
} kernel_set;

/* By name ("avx512", "avx2", "portable"), or for NULL the fastest that this processor runs. */
em_status kernel_choose(const char *name, const kernel_set **kernels, em_error *error);

#endif
