#include "points/matrix_job.h"

#include <string.h>

#include "points/judge.h"
#include "run/stop.h"

static void copy_matrix(const matrix_job *source, int point, double *entries) {
    int d = source->solver.rules.states;
    const double *values = source->values + (size_t)point * source->matrix_stride;
    for (int e = 0; e < d * d; e++)
        entries[e] = values[e * source->entry_stride];
}

/* Judges the loaded matrices from `at` on. Past the deadline it lowers *count to those done. */
static em_status judge_loaded(matrix_job *source, int at, const outcome_block *block,
                              double deadline, int *count) {
    memset(block->verdict, VERDICT_PENDING, (size_t)*count);
    int slow = 0;
    for (int point = 0; (point = next_pending(block, point, *count)) < *count; point++) {
        copy_matrix(source, at + point, source->entries);
        const answer *result = matrix_solver_solve(&source->solver, source->entries);
        if (outcome_store(block, point, &result->outcome, &result->feasible) != EM_OK)
            return EM_NO_MEMORY;
        slow++;
        if (run_clock() > deadline)
            *count = point + 1;
    }
    block->tier_points[TIER_KERNEL] += (uint64_t)(*count - slow);
    return EM_OK;
}

static em_status compute(job *self, job_block *block, em_error *error) {
    matrix_job *source = (matrix_job *)self;
    double deadline = run_clock() + BLOCK_SECONDS;
    size_t entries = (size_t)source->solver.rules.states * source->solver.rules.states;
    for (int done = 0; done < block->count;) {
        /* A block of slow matrices that was cut short left the rest of them loaded. */
        int64_t first = block->chunk->start[0] + block->first + done;
        if (first < source->first_loaded || first >= source->first_loaded + source->loaded) {
            source->first_loaded = first;
            source->loaded = FLINT_MIN(block->count - done, source->capacity);
            em_status status = source->load(source, first, source->loaded, error);
            if (status != EM_OK)
                return status;
        }
        int at = (int)(first - source->first_loaded);
        int count = FLINT_MIN(block->count - done, source->loaded - at);
        outcome_block outcomes = outcome_block_from(&block->outcomes, done);
        if (judge_loaded(source, at, &outcomes, deadline, &count) != EM_OK)
            return FAIL_NO_MEMORY(error);
        for (int k = 0; k < count && self->column_count > 0 && block->columns; k++)
            copy_matrix(source, at + k, (double *)block->columns[0] + (done + k) * entries);
        done += count;
        block->count = run_clock() > deadline ? done : block->count;
    }
    return EM_OK;
}

void matrix_job_init(matrix_job *source, matrix_rules rules, const kernel_set *kernels) {
    *source = (matrix_job){.job = {.has_outcomes = true, .shared_axis = -1, .compute = compute},
                           .solver = {.rules = rules},
                           .kernels = kernels};
    source->entries = ARENA_NEW(&source->memory, double, rules.states *rules.states);
}

void matrix_job_free(matrix_job *source) {
    matrix_solver_free(&source->solver);
    arena_free(&source->memory);
    json_decref(source->job.identity);
    json_decref(source->job.provenance);
}
