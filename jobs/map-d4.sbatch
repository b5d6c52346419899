#!/bin/bash
# The dihedral family with a negative double eigenvalue. Flags such as -o are passed on.
#SBATCH --job-name=map-d4
#SBATCH --time=00:20:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
run_in_slurm sweep d4 ln_x=-40:-1:4000 ln_y=-30:-1:4000 sign_y=-1 -o d4.h5 "$@"
