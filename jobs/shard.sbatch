#!/bin/bash
# One task of a job array over one grid. submit-array.sh submits it, with the merge.
#   sbatch --array=1-8 jobs/shard.sbatch 8 sweep d4 ln_x=-40:-1:50000 ln_y=-30:-1:50000 -o d4.h5
#SBATCH --job-name=embedmap-shard
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
run_in_slurm "${@:2}" --shard "$SLURM_ARRAY_TASK_ID/$1"
