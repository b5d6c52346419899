# shellcheck shell=bash
# The settings of your cluster: the only file here that you should need to edit.
# A variable that is already set in the environment wins.

# Given to sbatch by submit.sh and submit-array.sh. Empty means the cluster's default.
: "${EMBEDMAP_PARTITION:=}"
: "${EMBEDMAP_ACCOUNT:=}"

# Loaded at the start of each job, for example "gcc openmpi hdf5 flint".
: "${EMBEDMAP_MODULES:=}"

# What starts the ranks. Empty means "srun --mpi=pmix" where Slurm offers it, and else "mpirun".
: "${EMBEDMAP_LAUNCHER:=}"

# The program. Empty means the one that was built or installed with these scripts, or else on PATH.
: "${EMBEDMAP:=}"

# For plot.sbatch. Empty means embedmap-analysis, or else the package beside these scripts.
: "${EMBEDMAP_ANALYSIS:=}"

# How often a job may put itself back in the queue.
: "${EMBEDMAP_MAX_RESTARTS:=100}"
