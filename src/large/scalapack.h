/* The BLACS, PBLAS and ScaLAPACK routines in use: the library ships no C header. Routines written
 * in Fortran take the length of each character argument after all the others. */
#ifndef LARGE_SCALAPACK_H
#define LARGE_SCALAPACK_H

#include <mpi.h>
#include <stddef.h>

#include "dense/library.h"

#define DENSE_PANEL 256 /* the columns that PBLAS multiplies at a time */

struct process_grid {
    MPI_Comm group;
    int descriptor[9];
};

extern const dense_library scalapack_library;

int Csys2blacs_handle(MPI_Comm ranks);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);

/* A distributed matrix is four arguments: its entries, first row, first column and descriptor. */
#define DISTRIBUTED(entries) entries, const int *, const int *, const int *

void pdgemm_(const char *trans_a, const char *trans_b, const int *m, const int *n, const int *k,
             const double *alpha, DISTRIBUTED(const double *a), DISTRIBUTED(const double *b),
             const double *beta, DISTRIBUTED(double *c));
void pdsyrk_(const char *triangle, const char *trans, const int *n, const int *k,
             const double *alpha, DISTRIBUTED(const double *a), const double *beta,
             DISTRIBUTED(double *c));
void pdtran_(const int *m, const int *n, const double *alpha, DISTRIBUTED(const double *a),
             const double *beta, DISTRIBUTED(double *c));
void pdsyevd_(const char *job, const char *triangle, const int *n, DISTRIBUTED(double *a),
              double *values, DISTRIBUTED(double *vectors), double *work, const int *work_size,
              int *indices, const int *index_size, int *info, size_t, size_t);
void pdgetrf_(const int *m, const int *n, DISTRIBUTED(double *a), int *pivots, int *info);
void pdgetrs_(const char *trans, const int *n, const int *columns, DISTRIBUTED(const double *a),
              const int *pivots, DISTRIBUTED(double *b), int *info, size_t);
void pdgetri_(const int *n, DISTRIBUTED(double *a), const int *pivots, double *work,
              const int *work_size, int *indices, const int *index_size, int *info);

#endif
