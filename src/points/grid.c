#include "points/grid.h"

#include <string.h>

#include "family/builtin.h"
#include "run/stop.h"

#define SHORTEST_ROW 24 /* shorter rows are loaded several at a time */

em_status grid_describe(job *source, const model *family, const setting *axes[JOB_MAX_AXES],
                        em_error *error) {
    source->shared_axis = -1;
    for (int v = 0; v < family->variable_count; v++) {
        const setting *axis = family->variables[v];
        if (axis->kind != SETTING_AXIS)
            continue;
        if (source->axis_count == JOB_MAX_AXES)
            return FAIL(error, EM_TOO_LARGE, "a grid has at most %d axes", JOB_MAX_AXES);
        axes[source->axis_count] = axis;
        source->axes[source->axis_count++] = (job_axis){axis->name, axis->spec, axis->length};
    }
    source->identity = model_identity(family);
    source->provenance = json_object();
    return source->identity && source->provenance ? EM_OK : FAIL_NO_MEMORY(error);
}

void grid_position(const job *source, const job_chunk *chunk, int64_t point,
                   int64_t position[JOB_MAX_AXES]) {
    for (int axis = source->axis_count - 1; axis >= 0; axis--) {
        position[axis] = chunk->start[axis] + point % chunk->extent[axis];
        point /= chunk->extent[axis];
    }
}

typedef struct {
    point_locator locator;
    const job *source;
    const job_chunk *chunk;
    int64_t first;
} grid_locator;

static const number *exact_coordinate(const point_locator *self, int point, const setting *variable,
                                      exact_values *constants) {
    const grid_locator *place = (const grid_locator *)self;
    int64_t position[JOB_MAX_AXES] = {0};
    grid_position(place->source, place->chunk, place->first + point, position);
    return setting_exact_point(variable, position[variable->variable], constants);
}

static void load_axis(const grid *points, int axis, int64_t position, int count, int at) {
    column input = program_input(judge_program(points->judge), axis);
    setting_axis_points(points->axes[axis], position, count, input.mid + at, input.rad + at);
}

/* Along a row only the last axis varies, and from row to row that one stays as it is. */
static int load_row(grid *points, const job_chunk *chunk, int64_t first, int count) {
    int last = points->job.axis_count - 1;
    int64_t position[JOB_MAX_AXES] = {0};
    grid_position(&points->job, chunk, first, position);
    count = (int)FLINT_MIN(count, chunk->start[last] + chunk->extent[last] - position[last]);
    variable_set changed = 0;
    for (int axis = 0; axis <= last; axis++) {
        if (position[axis] == points->loaded[axis] && count == points->loaded_count)
            continue;
        load_axis(points, axis, position[axis], axis == last ? count : 1, 0);
        points->loaded[axis] = position[axis];
        changed |= variable_bit(axis);
    }
    points->loaded_count = count;
    program_load(judge_program(points->judge), count, changed, ~variable_bit(last));
    return count;
}

static void load_rows(grid *points, const job_chunk *chunk, int64_t first, int count) {
    int64_t position[JOB_MAX_AXES], previous[JOB_MAX_AXES];
    for (int point = 0; point < count; point++) {
        grid_position(&points->job, chunk, first + point, position);
        for (int axis = 0; axis < points->job.axis_count && points->axes[axis]; axis++) {
            column input = program_input(judge_program(points->judge), axis);
            if (point > 0 && position[axis] == previous[axis]) {
                input.mid[point] = input.mid[point - 1];
                input.rad[point] = input.rad[point - 1];
            } else {
                load_axis(points, axis, position[axis], 1, point);
            }
            previous[axis] = position[axis];
        }
    }
    points->loaded_count = 0;
    program_load(judge_program(points->judge), count, ALL_VARIABLES, 0);
}

static em_status compute(job *self, job_block *block, em_error *error) {
    grid *points = (grid *)self;
    double deadline = run_clock() + BLOCK_SECONDS;
    bool by_rows = points->axes[0] && block->chunk->extent[self->axis_count - 1] >= SHORTEST_ROW;
    for (int done = 0; done < block->count;) {
        grid_locator place = {{exact_coordinate}, self, block->chunk, block->first + done};
        int loaded = FLINT_MIN(block->count - done, program_capacity(judge_program(points->judge)));
        if (by_rows)
            loaded = load_row(points, block->chunk, place.first, loaded);
        else
            load_rows(points, block->chunk, place.first, loaded);
        outcome_block outcomes = outcome_block_from(&block->outcomes, done);
        int judged = loaded;
        if (judge_points(points->judge, &place.locator, &outcomes, deadline, &judged) != EM_OK)
            return FAIL_NO_MEMORY(error);
        done += judged;
        block->count = judged < loaded ? done : block->count;
    }
    return EM_OK;
}

static void coordinates(const job *self, int axis, int64_t first, int64_t count, double *values) {
    setting_axis_points(((const grid *)self)->axes[axis], first, count, values, NULL);
}

em_status grid_init(grid *points, model *family, const kernel_set *kernels, bool uses_kernels,
                    em_error *error) {
    *points = (grid){
        .job = {
            .kind = "sweep", .has_outcomes = true, .coordinates = coordinates, .compute = compute}};
    for (int v = 0; v < family->variable_count; v++) {
        const setting *given = family->variables[v];
        if (given->kind == SETTING_RANGE)
            return FAIL(error, EM_BAD_INPUT,
                        "%s=%.200s is a range; an axis also needs its number of points, as in "
                        "%s=%.200s:100",
                        given->name, given->spec, given->name, given->spec);
    }
    em_status status = grid_describe(&points->job, family, points->axes, error);
    if (status != EM_OK)
        return status;
    /* Witnesses of an equal-input matrix serve all values of its eigenvalue. */
    const setting *lambda =
        family->kind && family->states > 3 ? model_setting(family, "lambda") : NULL;
    if (lambda && lambda->kind == SETTING_AXIS)
        points->job.shared_axis = lambda->variable;
    json_object_set_new(points->job.provenance, "kernel",
                        json_string(uses_kernels ? kernels->name : "none"));
    points->judge = judge_new(family, kernels, uses_kernels);
    return EM_OK;
}

void grid_free(grid *points) {
    judge_free(points->judge);
    json_decref(points->job.identity);
    json_decref(points->job.provenance);
}
