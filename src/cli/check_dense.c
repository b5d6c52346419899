#include "cli/check_dense.h"

#include "cli/check_output.h"
#include "dense/decide.h"
#include "dense/entries.h"
#include "io/report_guarantee.h"
#include "run/world.h"

static double *gather(dense_layout *layout, const double *matrix) {
    double *whole = ARENA_NEW(&layout->memory, double, layout->states * layout->states);
    dense_rows(layout, matrix, 0, layout->states, whole);
    return whole;
}

/* A small chain's report shows its matrices, whichever engine made it. */
static void add_matrices(dense_report *result, const dense_markov *matrix) {
    result->report.matrix = gather(matrix->layout, matrix->entries);
    if (result->generator)
        result->branch.generator = gather(matrix->layout, result->generator);
}

static em_status judge(const cli_arguments *arguments, const matrix_source *source,
                       dense_markov *matrix, report_view view, em_error *error) {
    dense_layout *layout = matrix->layout;
    view.tolerance = cli_value(arguments, "tol") ? view.tolerance : matrix->default_tolerance;
    dense_report result;
    dense_decide(&result, matrix, view.tolerance);
    if (layout->states <= MOST_EXACT_STATES)
        add_matrices(&result, matrix);
    guarantee_text guarantee = report_guarantee(&result, view.time);
    view.report = &result.report;
    view.labels = source->table.labels ? source->table.labels
                                       : numbered_labels(layout->states, &layout->memory);
    view.notes = source_notes(source, matrix, &view.note_count);
    view.engine = layout->engine == ENGINE_LAPACK ? "lapack" : "scalapack";
    view.guarantee = guarantee.text;
    view.error_bound = result.error_bound;
    return check_show_spread(arguments, view, layout, result.generator, error);
}

em_status check_dense(const cli_arguments *arguments, const matrix_source *source, report_view view,
                      em_error *error) {
    dense_engine engine = layout_engine(source->wish, source->states, world_size());
    if (engine == ENGINE_LAPACK && world_rank() > 0)
        return EM_OK;
    dense_layout layout;
    dense_markov matrix;
    em_status status = layout_open(&layout, source->states, engine,
                                   world_has_mpi() ? MPI_COMM_WORLD : MPI_COMM_NULL, error);
    layout.shows_stages = source->states > MOST_EXACT_STATES;
    if (status == EM_OK)
        status = source_spread(source, &layout, &matrix, error);
    if (status == EM_OK)
        status = judge(arguments, source, &matrix, view, error);
    layout_close(&layout);
    return status;
}
