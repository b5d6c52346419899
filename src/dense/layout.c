#include "dense/layout.h"

#include <stdlib.h>
#include <string.h>

#include "dense/capacity.h"
#include "dense/scalapack.h"
#include "io/quantity_text.h"
#include "run/clock.h"
#include "run/progress.h"
#include "run/world.h"

#define LEAST_STATES_TO_SPREAD 500 /* below, messages cost more than the ranks gain */
#define CONTEXT 1                  /* its place in a descriptor */
#define MOST_PER_MESSAGE (1 << 24)

dense_engine layout_engine(dense_engine wish, int64_t states, int ranks) {
    if (wish != ENGINE_AUTO)
        return wish;
    return ranks > 1 && states >= LEAST_STATES_TO_SPREAD ? ENGINE_SCALAPACK : ENGINE_LAPACK;
}

const char *layout_engine_name(const dense_layout *layout) {
    return layout->engine == ENGINE_LAPACK ? "lapack" : "scalapack";
}

static void end_mpi(void) {
    MPI_Finalize();
}

static MPI_Comm this_rank_alone(void) {
    int started;
    MPI_Initialized(&started);
    if (!started) {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0); /* or Open MPI starts a daemon */
        unsetenv("SLURM_STEP_ID");                         /* or it insists on srun's PMIx */
        MPI_Init(NULL, NULL);
        atexit(end_mpi);
    }
    return MPI_COMM_SELF;
}

/* The list ends with a spare place, which layout_advance reads after the last entry. */
static int *list_own(dense_layout *layout, int position, int stride, int *count) {
    int *own = ARENA_NEW(&layout->memory, int, layout->states + 1);
    for (int k = 0; k < layout->states; k++)
        if (k / DENSE_BLOCK % stride == position)
            own[(*count)++] = k;
    return own;
}

static void form_grid(dense_layout *layout) {
    layout->grid_rows = capacity_grid_rows(layout->ranks);
    layout->grid_columns = layout->ranks / layout->grid_rows;
    layout->grid_row = layout->rank / layout->grid_columns;
    layout->grid_column = layout->rank % layout->grid_columns;
    layout->row_of = list_own(layout, layout->grid_row, layout->grid_rows, &layout->rows);
    layout->column_of =
        list_own(layout, layout->grid_column, layout->grid_columns, &layout->columns);
    layout->size = (size_t)layout->rows * (size_t)layout->columns;
    int context = -1, d = layout->states, leading = layout->rows > 0 ? layout->rows : 1;
    if (layout->engine == ENGINE_SCALAPACK) {
        int handle = context = Csys2blacs_handle(layout->group);
        Cblacs_gridinit(&context, "Row", layout->grid_rows, layout->grid_columns);
        Cfree_blacs_system_handle(handle);
    }
    const int descriptor[] = {1, context, d, d, DENSE_BLOCK, DENSE_BLOCK, 0, 0, leading};
    memcpy(layout->descriptor, descriptor, sizeof descriptor);
}

em_status layout_open(dense_layout *layout, int64_t states, dense_engine engine, MPI_Comm group,
                      double budget, em_error *error) {
    *layout = (dense_layout){.engine = engine, .group = MPI_COMM_NULL, .ranks = 1};
    if (engine == ENGINE_SCALAPACK) {
        layout->group = group == MPI_COMM_NULL ? this_rank_alone() : group;
        MPI_Comm_rank(layout->group, &layout->rank);
        MPI_Comm_size(layout->group, &layout->ranks);
    }
    em_status status =
        ranks_agree(layout->group, capacity_check(states, layout->ranks, budget, error), error);
    if (status != EM_OK)
        return status;
    layout->states = (int)states;
    form_grid(layout);
    layout->pool_size = DENSE_MATRICES * layout->size + (size_t)capacity_spare(states);
    layout->pool = malloc(layout->pool_size * sizeof *layout->pool);
    return ranks_agree(layout->group, layout->pool ? EM_OK : FAIL_NO_MEMORY(error), error);
}

void layout_close(dense_layout *layout) {
    if (layout->engine == ENGINE_SCALAPACK && layout->states > 0)
        Cblacs_gridexit(layout->descriptor[CONTEXT]);
    free(layout->pool);
    arena_free(&layout->memory);
    *layout = (dense_layout){0};
}

double *layout_take(dense_layout *layout) {
    double *matrix = layout->pool + layout->pool_used;
    layout->pool_used += layout->size;
    return matrix;
}

void layout_give_back(dense_layout *layout, const double *matrix) {
    layout->pool_used = (size_t)(matrix - layout->pool);
}

static void reduce(const dense_layout *layout, void *values, size_t count, MPI_Datatype type,
                   MPI_Op operation) {
    if (layout->ranks == 1)
        return;
    int size;
    MPI_Type_size(type, &size);
    for (size_t done = 0; done < count; done += MOST_PER_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * (size_t)size,
                      (int)(count - done < MOST_PER_MESSAGE ? count - done : MOST_PER_MESSAGE),
                      type, operation, layout->group);
}

void layout_sum(const dense_layout *layout, double *values, size_t count) {
    reduce(layout, values, count, MPI_DOUBLE, MPI_SUM);
}

void layout_sum_precisely(const dense_layout *layout, long double *values, size_t count) {
    reduce(layout, values, count, MPI_LONG_DOUBLE, MPI_SUM);
}

void layout_max(const dense_layout *layout, double *values, size_t count) {
    for (size_t k = 0; k < count; k++)
        values[k] = isnan(values[k]) ? INFINITY : values[k];
    reduce(layout, values, count, MPI_DOUBLE, MPI_MAX);
}

void layout_min(const dense_layout *layout, double *values, size_t count) {
    for (size_t k = 0; k < count; k++)
        values[k] = isnan(values[k]) ? -INFINITY : values[k];
    reduce(layout, values, count, MPI_DOUBLE, MPI_MIN);
}

void layout_sum_words(const dense_layout *layout, uint64_t *bits, size_t count) {
    reduce(layout, bits, count, MPI_UINT64_T, MPI_SUM);
}

void layout_stage(const dense_layout *layout, const char *name) {
    if (layout->shows_stages)
        progress_note("[%s] %s", text_of_seconds(run_clock()).text, name);
}
