/* What a library of linear algebra must do for a layout. algebra.h says what each operation means.
 */
#ifndef DENSE_LIBRARY_H
#define DENSE_LIBRARY_H

#include "dense/algebra.h"

typedef enum {
    SUM_OF_DOUBLES,
    SUM_OF_LONG_DOUBLES,
    SUM_OF_WORDS,
    LARGEST_OF_DOUBLES,
    LEAST_OF_DOUBLES
} dense_reduction;

typedef struct {
    double *numbers;
    int *indices;
    int size, index_size;
} dense_workspace;

/* Functions that return a number return LAPACK's `info`. */
struct dense_library {
    const char *name;
    void (*multiply)(const dense_layout *, const double *a, const double *b, double keep,
                     double *out);
    void (*gram)(const dense_layout *, double sign, const double *a, double keep, double *out);
    void (*transpose)(const dense_layout *, const double *a, double *out);
    int (*eigen)(const dense_layout *, double *a, double *values, double *vectors, dense_workspace);
    int (*factor)(const dense_layout *, double *a, int *pivots);
    void (*solve)(const dense_layout *, const dense_lu *, char form, double *b, int columns);
    void (*invert)(const dense_layout *, const dense_lu *, dense_workspace);
    /* In place, over all ranks. Not called where there is one. */
    void (*reduce)(const dense_layout *, void *values, size_t count, dense_reduction);
};

extern const dense_library lapack_library;

#endif
