#!/bin/bash
# The thresholds delta_0 to delta_99 to 50 digits, printed to the job's log.
#SBATCH --job-name=delta-k
#SBATCH --time=00:20:00

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
run_in_slurm thresholds mdelta delta=1e-473:0.5 --digits 50 "$@"
