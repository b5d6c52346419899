/* How square matrices of one size lie on a group of ranks, and the memory that holds them.
 *
 * A matrix is a `double *` to this rank's blocks, by columns. Vectors are whole on every rank.
 * Throughout src/dense, every rank of the group must call a function that takes a layout, and all
 * get the same result, unless its comment says otherwise. */
#ifndef DENSE_LAYOUT_H
#define DENSE_LAYOUT_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/approx.h"
#include "base/arena.h"
#include "base/error.h"

#define DENSE_BLOCK 64
#define DENSE_PANEL 256   /* the columns that PBLAS multiplies at a time */
#define DENSE_MATRICES 10 /* the most that are held at once */

typedef enum {
    ENGINE_AUTO,
    ENGINE_LAPACK, /* one rank, which needs no MPI */
    ENGINE_SCALAPACK
} dense_engine;

typedef struct {
    int states;
    dense_engine engine;
    MPI_Comm group; /* MPI_COMM_NULL if the engine is LAPACK */
    int rank, ranks;
    int grid_rows, grid_columns, grid_row, grid_column;
    int descriptor[9];

    int rows, columns;       /* that this rank holds */
    size_t size;             /* their product */
    int *row_of, *column_of; /* their numbers in the whole matrix */

    double *pool; /* a stack of matrices; pages that are never used cost nothing */
    size_t pool_size, pool_used;
    arena memory; /* for vectors */
    bool shows_stages;
} dense_layout;

/* The engine that ENGINE_AUTO stands for. */
dense_engine layout_engine(dense_engine wish, int64_t states, int ranks);

/* "lapack" or "scalapack". Local. */
const char *layout_engine_name(const dense_layout *layout);

/* For LAPACK only this rank calls. For ScaLAPACK, MPI_COMM_NULL stands for this rank alone, and MPI
 * is started if no launcher did. Refuses a size that needs more than `budget` bytes on a rank.
 * Close it whatever the status. */
em_status layout_open(dense_layout *layout, int64_t states, dense_engine engine, MPI_Comm group,
                      double budget, em_error *error);
void layout_close(dense_layout *layout);

/* A matrix with undefined entries. Giving one back also gives back all taken after it. Local. */
double *layout_take(dense_layout *layout);
void layout_give_back(dense_layout *layout, const double *matrix);

/* Zeros, one per state. Local. */
static inline double *layout_vector(dense_layout *layout) {
    return ARENA_NEW(&layout->memory, double, layout->states);
}

/* Each value becomes its sum, largest or least over the ranks. NaN counts as the extreme. */
void layout_sum(const dense_layout *layout, double *values, size_t count);
void layout_sum_precisely(const dense_layout *layout, long double *values, size_t count);
void layout_max(const dense_layout *layout, double *values, size_t count);
void layout_min(const dense_layout *layout, double *values, size_t count);
void layout_sum_words(const dense_layout *layout, uint64_t *bits, size_t count);

/* Says on standard error what is being done, if stages are shown. Local. */
void layout_stage(const dense_layout *layout, const char *name);

/* The relative error of a sum of one product per state, in any order. */
static inline double layout_rounding(const dense_layout *layout) {
    return (layout->states + 8) * (ROUNDOFF / 2);
}

/* Where this rank holds the entry; -1 if another does. Local. */
static inline ptrdiff_t layout_index(const dense_layout *layout, int row, int column) {
    int down = row / DENSE_BLOCK, across = column / DENSE_BLOCK;
    if (down % layout->grid_rows != layout->grid_row ||
        across % layout->grid_columns != layout->grid_column)
        return -1;
    ptrdiff_t local_column = across / layout->grid_columns * DENSE_BLOCK + column % DENSE_BLOCK;
    return local_column * layout->rows + down / layout->grid_rows * DENSE_BLOCK + row % DENSE_BLOCK;
}

typedef struct {
    int row, column; /* in the whole matrix */
    size_t index;    /* among this rank's entries */
    int local_row, local_column;
} dense_place;

static inline void layout_advance(const dense_layout *layout, dense_place *at) {
    at->index++;
    if (++at->local_row == layout->rows) {
        at->local_row = 0;
        at->column = layout->column_of[++at->local_column];
    }
    at->row = layout->row_of[at->local_row];
}

/* Visits this rank's entries. */
#define EACH_ENTRY(layout, at)                                                                     \
    for (dense_place at = {(layout)->row_of[0], (layout)->column_of[0], 0, 0, 0};                  \
         (at).index < (layout)->size; layout_advance(layout, &(at)))

#endif
