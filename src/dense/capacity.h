/* Whether a large matrix fits in the memory of the ranks. */
#ifndef DENSE_CAPACITY_H
#define DENSE_CAPACITY_H

#include <mpi.h>
#include <stdint.h>

#include "base/error.h"

/* The rows of the squarest grid of this many ranks. */
int capacity_grid_rows(int ranks);

/* The doubles that the libraries need as workspace, beside whole matrices. */
int64_t capacity_spare(int64_t states);

/* The bytes that the ranks on this node may use together: its memory, or a control group's limit.
 */
double capacity_of_node(void);

/* How many of the group's ranks run on this node; 1 for MPI_COMM_NULL. All of them must call. */
int capacity_ranks_on_node(MPI_Comm group);

/* Refuses a matrix that needs more than `budget` bytes on a rank, or than the process may map, and
 * says how many ranks it needs. */
em_status capacity_check(int64_t states, int ranks, double budget, em_error *error);

#endif
