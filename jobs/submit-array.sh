#!/bin/bash
# Submits one grid as an array of jobs, then a job that merges them, then one that draws the result.
#   jobs/submit-array.sh 8 -n 32 -t 4:00:00 -- sweep d4 ln_x=-40:-1:50000 ln_y=-30:-1:50000 -o d4.h5

# shellcheck source=jobs/common.sh
. "$(dirname "$0")/common.sh"

usage() {
    echo "Usage: $0 SHARDS [SBATCH_FLAG...] -- COMMAND ... -o OUT.h5, with 2 or more SHARDS" >&2
    exit 2
}

[[ ${1:-} =~ ^[1-9][0-9]*$ && $1 != 1 ]] || usage
shards=$1
shift
flags=()
while (($# > 0)) && [[ $1 != -- ]]; do
    flags+=("$1")
    shift
done
shift || usage
output=$(output_of "$@")
[[ -n $output ]] || usage

# A mistake is better found now than by every task after its wait in the queue.
load_modules
find_program
make_resumable 0 "$@"
"$EMBEDMAP" "${arguments[@]}" --shard "1/$shards" --dry-run >/dev/null

submit() { # prints the id
    local reply
    reply=$(site_sbatch --parsable --kill-on-invalid-dep=yes ${flags[@]+"${flags[@]}"} "$@") || exit
    echo "${reply%%;*}"
}
array=$(submit --array="1-$shards" "$EMBEDMAP_JOBS/shard.sbatch" "$shards" "$@")
merge=$(submit --dependency="afterok:$array" --job-name=embedmap-merge \
    "$EMBEDMAP_JOBS/embedmap.sbatch" merge "$output")
plot=$(submit --dependency="afterok:$merge" --nodes=1 --ntasks=1 "$EMBEDMAP_JOBS/plot.sbatch" "$output")
echo "Submitted array $array, merge $merge and plot $plot."
