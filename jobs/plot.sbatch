#!/bin/bash
# Draws OUT.h5 as OUT.png. Further arguments go to `embedmap-analysis plot`.
#   map=$(sbatch --parsable jobs/map-d4.sbatch)
#   sbatch --dependency=afterok:$map jobs/plot.sbatch d4.h5
#SBATCH --job-name=embedmap-plot
#SBATCH --time=00:20:00

: "${EMBEDMAP_JOBS:=$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
# shellcheck source=jobs/common.sh
. "$EMBEDMAP_JOBS/common.sh" || exit
load_modules
result=${1:?give the result file}
if [[ -z $EMBEDMAP_ANALYSIS ]]; then
    EMBEDMAP_ANALYSIS=embedmap-analysis
    if [[ -d $EMBEDMAP_JOBS/../analysis ]] && ! command -v embedmap-analysis >/dev/null; then
        export PYTHONPATH=$EMBEDMAP_JOBS/../analysis${PYTHONPATH:+:$PYTHONPATH}
        EMBEDMAP_ANALYSIS='python3 -m embedmap_analysis'
        python3 -c 'import h5py, matplotlib' 2>/dev/null || EMBEDMAP_ANALYSIS=/usr/bin/$EMBEDMAP_ANALYSIS
    fi
fi
# shellcheck disable=SC2086 # the command may have several words
$EMBEDMAP_ANALYSIS plot "$result" "${@:2}" -o "${result%.h5}.png"
