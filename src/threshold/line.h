/* A family along one parameter, with its axes held at one position. */
#ifndef THRESHOLD_LINE_H
#define THRESHOLD_LINE_H

#include "points/judge.h"
#include "run/job.h"

typedef struct {
    em_verdict verdict;
    uint32_t count, count_max, branch_set;
} line_state;

typedef struct {
    point_locator locator;
    const model *family;
    const setting *range;
    fmpq_t low, high;                   /* of the range, ascending, rounded inwards if need be */
    int64_t position[JOB_MAX_AXES + 1]; /* by variable; the caller sets it */
    judge *judge;
    set_table *sets;
    const fmpq *at; /* the point being judged */
    bool is_out_of_memory;
} line;

/* Exactly one variable must be a range. Clear the line whatever the status. */
em_status line_init(line *path, model *family, int digits, em_error *error);
void line_clear(line *path);

/* By the general solver, with the whole precision ladder. */
line_state line_judge(line *path, const fmpq_t at);

/* The matrix at a point. The caller frees its field. */
exact_matrix line_matrix(line *path, const fmpq_t at);

#endif
