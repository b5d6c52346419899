#!/bin/bash
# Three-state equal-input matrices with a negative eigenvalue, over the simplex of equilibria.
# Flags such as -o are passed on.
#SBATCH --job-name=map-equal-input
#SBATCH --ntasks=2
#SBATCH --time=00:20:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# shellcheck source=jobs/common.sh
. "${EMBEDMAP_JOBS:-$(dirname "$(squeue -h -j "$SLURM_JOB_ID" -o %o | head -n 1)")}/common.sh"
run_in_slurm sweep equal-input ln_lambda=-30:-2:57 sign_lambda=-1 p1=0:1:501 p2=0:1:501 \
    -o equal-input.h5 "$@"
