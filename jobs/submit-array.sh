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
    if [[ $1 == -a* || $1 == --arr* ]]; then
        echo "$1 cannot be given: the array has one task for each of the $shards shards." >&2
        exit 2
    fi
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

submit() { # NAME SBATCH_ARGUMENT...; prints the id. Of two flags, the later one wins.
    local reply
    reply=$(site_sbatch --parsable --kill-on-invalid-dep=yes --job-name="$1" \
        ${flags[@]+"${flags[@]}"} "${@:2}") || exit
    echo "${reply%%;*}"
}
array=$(submit embedmap-shard --array="1-$shards" "$EMBEDMAP_JOBS/shard.sbatch" "$shards" "$@")
merge=$(submit embedmap-merge --dependency="afterok:$array" \
    "$EMBEDMAP_JOBS/embedmap.sbatch" merge "$output")
# Drawing is one process, whatever was asked for the shards.
plot=$(submit embedmap-plot --dependency="afterok:$merge" --nodes=1 --ntasks=1 \
    --ntasks-per-node=1 --nodelist= "$EMBEDMAP_JOBS/plot.sbatch" "$output")
echo "Submitted array $array, merge $merge and plot $plot."
