# shellcheck shell=bash
# What the scripts in this folder share. They source it.
set -euo pipefail

# Batch systems run a copy of a script, so it is told where the others are.
EMBEDMAP_JOBS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export EMBEDMAP_JOBS
# shellcheck source=jobs/site.sh
. "$EMBEDMAP_JOBS/site.sh"

STOPPED_EARLY=75

# Slurm's warning of the time limit goes to this shell, which passes it on.
warned=
launcher_pid=
trap 'warned=yes; [[ -z $launcher_pid ]] || kill -USR1 "$launcher_pid" 2>/dev/null || true' USR1

load_modules() {
    [[ -n $EMBEDMAP_MODULES ]] || return 0
    set +eu # module systems are not written for these options
    # shellcheck source=/dev/null
    type module &>/dev/null || . /etc/profile
    # shellcheck disable=SC2086 # one word per module
    module load $EMBEDMAP_MODULES || exit
    set -eu
}

find_program() {
    local candidate
    for candidate in "$EMBEDMAP_JOBS/../build/embedmap" "$EMBEDMAP_JOBS/../../../bin/embedmap"; do
        [[ -n $EMBEDMAP || ! -x $candidate ]] || EMBEDMAP=$candidate
    done
    : "${EMBEDMAP:=embedmap}"
}

# Prints the file that an embedmap command writes and can resume, if there is one.
output_of() {
    case ${1:-} in sweep | batch | sample | thresholds) ;; *) return 0 ;; esac
    local output=
    while (($# > 0)); do
        case $1 in
        -o | --output) output=${2:-} ;;
        --output=*) output=${1#*=} ;;
        -o?*) output=${1#-o} ;;
        esac
        shift
    done
    printf '%s' "$output"
}

# Sets `arguments` to an embedmap command that goes on where it stopped. --force is obeyed only by
# the first run, or each would undo the one before.
make_resumable() { # RESTARTS COMMAND...
    local restarts=$1 word flag=--resume
    shift
    arguments=("$@")
    [[ -n $(output_of "$@") ]] || return 0
    arguments=()
    for word; do
        [[ $word != --force || $restarts != 0 ]] || flag=--force
        [[ $word == --force || $word == --resume ]] || arguments+=("$word")
    done
    arguments+=("$flag")
}

# Runs a command in the background, where the warning can reach it, and sets `status`.
run_and_wait() {
    status=$STOPPED_EARLY
    [[ -z $warned ]] || return 0
    "$@" &
    launcher_pid=$!
    while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid" || true; done
    status=0
    wait "$launcher_pid" || status=$?
    launcher_pid=
}

# Prints the number of tasks that was asked for, or else as many as the allocation has room for.
# The scripts name no number of their own: it would beat --nodes and --ntasks-per-node.
count_tasks() {
    local asked group nodes room=0
    local layout=${SLURM_TASKS_PER_NODE:?}
    for group in ${layout//,/ }; do # such as 64(x3),8
        nodes=1
        [[ ! $group =~ x([0-9]+) ]] || nodes=${BASH_REMATCH[1]}
        room=$((room + ${group%%[^0-9]*} * nodes))
    done
    # SLURM_NTASKS may be left over from a job inside which this one was submitted, so squeue must
    # agree. Given tasks per node, however, squeue rounds up to whole nodes.
    read -r asked _ < <(squeue --noheader --jobs="$SLURM_JOB_ID" --Format=NumTasks) || asked=
    [[ -n $asked && -z ${SLURM_NTASKS_PER_NODE:-} ]] || asked=${SLURM_NTASKS:-}
    if [[ $asked == "${SLURM_NTASKS:-unset}" ]]; then echo "$asked"; else echo "$room"; fi
}

# Sets `launcher`. Left to themselves, srun and mpirun count the ranks in different ways.
choose_launcher() {
    if [[ -z $EMBEDMAP_LAUNCHER ]]; then
        EMBEDMAP_LAUNCHER=mpirun
        [[ $(srun --mpi=list 2>&1) != *pmix* ]] || EMBEDMAP_LAUNCHER='srun --mpi=pmix'
    fi
    read -ra launcher <<<"$EMBEDMAP_LAUNCHER"
    SLURM_NTASKS=$(count_tasks)
    export SLURM_NTASKS SLURM_NPROCS=$SLURM_NTASKS
    local own_count=' --?(n|np|N|c|npernode|npersocket|pernode)[ =0-9]|ppr:'
    if [[ ${launcher[0]##*/} == mpi@(run|exec)* && ! "$EMBEDMAP_LAUNCHER " =~ $own_count ]]; then
        launcher=("${launcher[0]}" -n "$SLURM_NTASKS" "${launcher[@]:1}")
    fi
}

# Runs an embedmap command on the job's ranks, and requeues the job if it stops early.
run_in_slurm() {
    load_modules
    find_program
    choose_launcher
    local restarts=${SLURM_RESTART_COUNT:-0} job=$SLURM_JOB_ID
    make_resumable "$restarts" "$@"
    run_and_wait "${launcher[@]}" "$EMBEDMAP" "${arguments[@]}"
    # A warning that comes while the ranks are starting kills them instead.
    [[ $status == "$STOPPED_EARLY" || ($status -gt 2 && -n $warned) ]] || exit "$status"
    [[ -n $(output_of "$@") || $1 == merge ]] || exit "$status"
    if ((restarts >= EMBEDMAP_MAX_RESTARTS)); then
        echo "Not requeued after $restarts restarts. Submit the job again to go on." >&2
        exit "$status"
    fi
    # The plain id of an array's last task would requeue the whole array.
    [[ -z ${SLURM_ARRAY_JOB_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    echo "Requeueing job $job." >&2
    scontrol requeue "$job" || echo "Submit the job again to go on." >&2
    exit "$status"
}

site_sbatch() {
    sbatch ${EMBEDMAP_PARTITION:+"--partition=$EMBEDMAP_PARTITION"} \
        ${EMBEDMAP_ACCOUNT:+"--account=$EMBEDMAP_ACCOUNT"} "$@"
}
