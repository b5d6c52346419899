/* Groups of ranks that work on one point together. */
#ifndef RUN_GROUP_H
#define RUN_GROUP_H

#include "run/job.h"

/* Every rank must call. Sets the job's `ranks_per_point` and `group`, a communicator of that many
 * consecutive ranks (MPI_COMM_NULL where MPI was never started). Refuses a number that does not
 * divide the ranks. */
em_status group_split(job *source, int ranks_per_point, em_error *error);

/* Undoes group_split, if it was called. */
void group_free(job *source);

/* The ranks of one worker: at least 1. The lowest of them is its leader. */
int group_size(const job *source);

#endif
