#include "run/group.h"

#include "base/error.h"
#include "run/world.h"

em_status group_split(job *source, int ranks_per_point, em_error *error) {
    if (ranks_per_point < 1 || world_size() % ranks_per_point != 0)
        return FAIL(error, EM_BAD_INPUT,
                    "%d ranks do not divide into groups of %d; choose a divisor of %d",
                    world_size(), ranks_per_point, world_size());
    source->ranks_per_point = ranks_per_point;
    source->group = MPI_COMM_NULL;
    if (world_ranks() != MPI_COMM_NULL)
        MPI_Comm_split(MPI_COMM_WORLD, world_rank() / ranks_per_point, 0, &source->group);
    return EM_OK;
}

void group_free(job *source) {
    if (source->ranks_per_point > 0 && source->group != MPI_COMM_NULL)
        MPI_Comm_free(&source->group);
    source->ranks_per_point = 0;
}

int group_size(const job *source) {
    return source->ranks_per_point > 1 ? source->ranks_per_point : 1;
}
