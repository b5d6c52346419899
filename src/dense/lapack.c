/* The operations on a matrix that one rank holds whole. */
#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "dense/library.h"

#define TILE 32

static void multiply(const dense_layout *layout, const double *a, const double *b, double keep,
                     double *out) {
    int n = layout->states;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n, b, n, keep, out, n);
}

static void gram(const dense_layout *layout, double sign, const double *a, double keep,
                 double *out) {
    int n = layout->states;
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, n, n, sign, a, n, keep, out, n);
}

static void transpose(const dense_layout *layout, const double *a, double *out) {
    size_t n = (size_t)layout->states;
    for (size_t start = 0; start < n; start += TILE)
        for (size_t j = 0; j < n; j++)
            for (size_t i = start; i < start + TILE && i < n; i++)
                out[i * n + j] = a[j * n + i];
}

static int eigen(const dense_layout *layout, double *a, double *values, double *vectors,
                 dense_workspace work) {
    int n = layout->states;
    memcpy(vectors, a, layout->size * sizeof *a);
    return LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, vectors, n, values, work.numbers,
                               work.size, work.indices, work.index_size);
}

static int factor(const dense_layout *layout, double *a, int *pivots) {
    int n = layout->states;
    return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, a, n, pivots);
}

static void solve(const dense_layout *layout, const dense_lu *lu, char form, double *b,
                  int columns) {
    int n = layout->states;
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, form, n, columns, lu->entries, n, lu->pivots, b, n);
}

static void invert(const dense_layout *layout, const dense_lu *lu, dense_workspace work) {
    int n = layout->states;
    LAPACKE_dgetri_work(LAPACK_COL_MAJOR, n, lu->entries, n, lu->pivots, work.numbers, work.size);
}

const dense_library lapack_library = {"lapack", multiply, gram,   transpose, eigen,
                                      factor,   solve,    invert, NULL};
