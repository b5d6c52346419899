#include "run/world.h"

#include <mpi.h>
#include <stdlib.h>

#include "base/error.h"

static bool started;
static int rank, size = 1;

em_status world_start(em_error *error) {
    if (!getenv("PMIX_RANK") && !getenv("OMPI_COMM_WORLD_RANK"))
        return EM_OK;
    if (MPI_Init(NULL, NULL) != MPI_SUCCESS)
        return FAIL(error, EM_FAILED, "MPI did not start");
    started = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return EM_OK;
}

void world_end(void) {
    if (started)
        MPI_Finalize();
    started = false;
}

bool world_has_mpi(void) {
    return started;
}

int world_rank(void) {
    return rank;
}

int world_size(void) {
    return size;
}

em_status world_agree(em_status status, em_error *error) {
    if (!started)
        return status;
    int mine = status == EM_OK ? size : rank, first;
    MPI_Allreduce(&mine, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first == size)
        return EM_OK;
    em_error shared = {0};
    if (rank == first && error)
        shared = *error;
    shared.status = status;
    MPI_Bcast(&shared, sizeof shared, MPI_BYTE, first, MPI_COMM_WORLD);
    if (error)
        *error = shared;
    return shared.status;
}
