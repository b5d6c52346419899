#!/bin/bash
# Runs any embedmap command. One with -o stops before the time limit, is requeued, and goes on.
#   sbatch -n 64 jobs/embedmap.sbatch sweep d4 ln_x=-40:-1:50000 ln_y=-30:-1:50000 -o d4.h5
#SBATCH --job-name=embedmap
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
run_in_slurm "$@"
