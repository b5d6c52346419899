#!/bin/bash
# The staircase of counts of mdelta, far below the range of doubles. Flags such as -o are passed on.
#SBATCH --job-name=map-mdelta
#SBATCH --time=00:20:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
run_in_slurm sweep mdelta ln_delta=-2000:-0.7:1000000 -o mdelta.h5 "$@"
