#include "dense/algebra.h"

#include <cblas.h>
#include <lapacke.h>
#include <limits.h>
#include <string.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "dense/entries.h"
#include "dense/scalapack.h"

#define FLUSH_TO_ZERO 0x8040 /* the bits of MXCSR, for results and for operands */
#define TILE 32

static const int first = 1;
static const double one = 1, zero = 0;

/* The four arguments that name a whole distributed matrix. */
#define WHOLE(matrix) (matrix), &first, &first, layout->descriptor

/* PBLAS asks this routine how wide to cut the panels of a product, and lets a program replace it.
 * Its own answer of 32 has the BLAS spend a quarter of their time on packing. */
__attribute__((visibility("default"))) int pilaenv_(const int *context, const char *precision) {
    (void)context;
    (void)precision;
    return DENSE_PANEL;
}

static void flush_subnormals(bool on) {
#ifdef __SSE2__
    _mm_setcsr((_mm_getcsr() & ~FLUSH_TO_ZERO) | (on ? FLUSH_TO_ZERO : 0));
#else
    (void)on;
#endif
}

static bool is_spread(const dense_layout *layout) {
    return layout->engine == ENGINE_SCALAPACK;
}

typedef struct {
    double *numbers;
    int *indices;
    int size, index_size;
    arena_mark mark;
} workspace;

/* All that is left of the pool. The size that pdsyevd asks for is too small for small matrices: it
 * then returns wrong vectors without a word, or hangs. */
static workspace workspace_take(dense_layout *layout) {
    size_t left = layout->pool_size - layout->pool_used;
    workspace work = {.numbers = layout->pool + layout->pool_used,
                      .size = left < INT_MAX ? (int)left : INT_MAX,
                      .index_size = 8 * (layout->states + layout->ranks * DENSE_BLOCK),
                      .mark = arena_position(&layout->memory)};
    work.indices = ARENA_NEW(&layout->memory, int, work.index_size);
    return work;
}

void dense_multiply(const dense_layout *layout, const double *a, const double *b, double keep,
                    double *out) {
    int n = layout->states;
    flush_subnormals(true);
    if (is_spread(layout))
        pdgemm_("N", "N", &n, &n, &n, &one, WHOLE(a), WHOLE(b), &keep, WHOLE(out));
    else
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n, b, n, keep, out,
                    n);
    flush_subnormals(false);
}

void dense_gram(const dense_layout *layout, double sign, const double *a, double keep,
                double *out) {
    int n = layout->states;
    flush_subnormals(true);
    if (is_spread(layout))
        pdsyrk_("U", "N", &n, &n, &sign, WHOLE(a), &keep, WHOLE(out));
    else
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, n, n, sign, a, n, keep, out, n);
    flush_subnormals(false);
}

void dense_transpose(const dense_layout *layout, const double *a, double *out) {
    int n = layout->states;
    if (is_spread(layout)) {
        pdtran_(&n, &n, &one, WHOLE(a), &zero, WHOLE(out));
        return;
    }
    for (size_t start = 0; start < (size_t)n; start += TILE)
        for (size_t j = 0; j < (size_t)n; j++)
            for (size_t i = start; i < start + TILE && i < (size_t)n; i++)
                out[i * n + j] = a[j * n + i];
}

bool dense_eigen(dense_layout *layout, double *a, double *values, double *vectors) {
    int n = layout->states, info;
    workspace work = workspace_take(layout);
    flush_subnormals(true);
    if (is_spread(layout)) {
        pdsyevd_("V", "L", &n, WHOLE(a), values, WHOLE(vectors), work.numbers, &work.size,
                 work.indices, &work.index_size, &info, 1, 1);
    } else {
        memcpy(vectors, a, layout->size * sizeof *a);
        info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, vectors, n, values, work.numbers,
                                   work.size, work.indices, work.index_size);
    }
    flush_subnormals(false);
    arena_rewind(&layout->memory, work.mark);
    if (layout->ranks > 1) /* a rank that holds no block is not given the values */
        MPI_Bcast(values, n, MPI_DOUBLE, 0, layout->group);
    return dense_largest(layout, info != 0) == 0;
}

dense_lu dense_factor(dense_layout *layout, double *a) {
    int n = layout->states, info;
    int *pivots = ARENA_NEW(&layout->memory, int, layout->rows + DENSE_BLOCK);
    flush_subnormals(true);
    if (is_spread(layout))
        pdgetrf_(&n, &n, WHOLE(a), pivots, &info);
    else
        info = LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, a, n, pivots);
    flush_subnormals(false);
    return (dense_lu){a, pivots, dense_largest(layout, info != 0) > 0};
}

void dense_solve(const dense_layout *layout, const dense_lu *lu, bool transposed, double *b,
                 int columns) {
    int n = layout->states, info;
    const char *form = transposed ? "T" : "N";
    flush_subnormals(true);
    if (is_spread(layout))
        pdgetrs_(form, &n, &columns, WHOLE(lu->entries), lu->pivots, WHOLE(b), &info, 1);
    else
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, *form, n, columns, lu->entries, n, lu->pivots, b, n);
    flush_subnormals(false);
}

void dense_invert(dense_layout *layout, const dense_lu *lu) {
    int n = layout->states, info;
    workspace work = workspace_take(layout);
    flush_subnormals(true);
    if (is_spread(layout))
        pdgetri_(&n, WHOLE(lu->entries), lu->pivots, work.numbers, &work.size, work.indices,
                 &work.index_size, &info);
    else
        LAPACKE_dgetri_work(LAPACK_COL_MAJOR, n, lu->entries, n, lu->pivots, work.numbers,
                            work.size);
    flush_subnormals(false);
    arena_rewind(&layout->memory, work.mark);
}
