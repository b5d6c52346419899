#!/bin/bash
# Three-state equal-input matrices with a negative eigenvalue, over the simplex of equilibria.
# Flags such as -o are passed on.
#SBATCH --job-name=map-equal-input
#SBATCH --time=00:20:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
run_in_slurm sweep equal-input p1=0:1:3001 p2=0:1:3001 ln_lambda=-40 sign_lambda=-1 \
    -o equal-input.h5 "$@"
