/* The operations on a matrix that is spread over ranks. */
#include "large/scalapack.h"

#define MOST_PER_MESSAGE (1 << 24)

static const int first = 1;
static const double one = 1, zero = 0;

/* The four arguments that name a whole distributed matrix. */
#define WHOLE(matrix) (matrix), &first, &first, layout->grid->descriptor

/* PBLAS asks this routine how wide to cut the panels of a product, and lets a program replace it.
 * Its own answer of 32 has the BLAS spend a quarter of their time on packing. */
__attribute__((visibility("default"))) int pilaenv_(const int *context, const char *precision) {
    (void)context;
    (void)precision;
    return DENSE_PANEL;
}

static void multiply(const dense_layout *layout, const double *a, const double *b, double keep,
                     double *out) {
    int n = layout->states;
    pdgemm_("N", "N", &n, &n, &n, &one, WHOLE(a), WHOLE(b), &keep, WHOLE(out));
}

static void gram(const dense_layout *layout, double sign, const double *a, double keep,
                 double *out) {
    int n = layout->states;
    pdsyrk_("U", "N", &n, &n, &sign, WHOLE(a), &keep, WHOLE(out));
}

static void transpose(const dense_layout *layout, const double *a, double *out) {
    int n = layout->states;
    pdtran_(&n, &n, &one, WHOLE(a), &zero, WHOLE(out));
}

static int eigen(const dense_layout *layout, double *a, double *values, double *vectors,
                 dense_workspace work) {
    int n = layout->states, info;
    pdsyevd_("V", "L", &n, WHOLE(a), values, WHOLE(vectors), work.numbers, &work.size, work.indices,
             &work.index_size, &info, 1, 1);
    if (layout->ranks > 1) /* a rank that holds no block is not given the values */
        MPI_Bcast(values, n, MPI_DOUBLE, 0, layout->grid->group);
    return info;
}

static int factor(const dense_layout *layout, double *a, int *pivots) {
    int n = layout->states, info;
    pdgetrf_(&n, &n, WHOLE(a), pivots, &info);
    return info;
}

static void solve(const dense_layout *layout, const dense_lu *lu, char form, double *b,
                  int columns) {
    int n = layout->states, info;
    pdgetrs_(&form, &n, &columns, WHOLE(lu->entries), lu->pivots, WHOLE(b), &info, 1);
}

static void invert(const dense_layout *layout, const dense_lu *lu, dense_workspace work) {
    int n = layout->states, info;
    pdgetri_(&n, WHOLE(lu->entries), lu->pivots, work.numbers, &work.size, work.indices,
             &work.index_size, &info);
}

static void reduce(const dense_layout *layout, void *values, size_t count, dense_reduction kind) {
    MPI_Datatype type = kind == SUM_OF_WORDS          ? MPI_UINT64_T
                        : kind == SUM_OF_LONG_DOUBLES ? MPI_LONG_DOUBLE
                                                      : MPI_DOUBLE;
    MPI_Op operation = kind == LARGEST_OF_DOUBLES ? MPI_MAX
                       : kind == LEAST_OF_DOUBLES ? MPI_MIN
                                                  : MPI_SUM;
    int size;
    MPI_Type_size(type, &size);
    for (size_t done = 0; done < count; done += MOST_PER_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * (size_t)size,
                      (int)(count - done < MOST_PER_MESSAGE ? count - done : MOST_PER_MESSAGE),
                      type, operation, layout->grid->group);
}

const dense_library scalapack_library = {"scalapack", multiply, gram,   transpose, eigen,
                                         factor,      solve,    invert, reduce};
