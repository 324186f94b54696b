#!/usr/bin/env bash
# Every task of the array is a worker on the same study. From this folder:
#   SIDESTEP_URL=https://sidestep.example.org SIDESTEP_TOKEN=... sbatch tune.sbatch
#SBATCH --job-name=tune
#SBATCH --array=1-8
#SBATCH --cpus-per-task=2
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:TERM@60
set -euo pipefail

# Without an address, each task would start a server of its own.
: "${SIDESTEP_URL:?must be the address of a server that the nodes can reach}"

# A requeued task keeps its name, and so gets back the trials that it held. Thanks to exec, the
# signal before the time limit reaches sidestep, which hands its trials to the others.
exec sidestep run "${1:-from-slurm}" --params params.csv --budget 60 --seed 1 \
    --worker "slurm-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
    -- awk -f simulate.awk -- '{gain}' '{offset}' '{seed}'
