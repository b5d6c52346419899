/* Whether a large matrix fits in the memory of the ranks. */
#ifndef LARGE_CAPACITY_H
#define LARGE_CAPACITY_H

#include <mpi.h>
#include <stdint.h>

#include "base/error.h"

/* The rows of the squarest grid of this many ranks. */
int capacity_grid_rows(int ranks);

/* A rank's share, in bytes, of its node's memory or of a control group's limit, if all these ranks
 * are at work; MPI_COMM_NULL for this one alone. All of them must call. */
double capacity_of_rank(MPI_Comm ranks);

/* Refuses a matrix that needs more than `budget` bytes on a rank, or than the process may map, and
 * says how many ranks it needs. */
em_status capacity_check(int64_t states, int ranks, double budget, em_error *error);

#endif
