#!/usr/bin/env bash
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
# One shard for each task of a Slurm job array, or of an indexed Kubernetes Job (which counts from
# 0). Afterwards: unbiased-langevin merge shard-*.json
set -euo pipefail

index="${SLURM_ARRAY_TASK_ID:-$((JOB_COMPLETION_INDEX + 1))}"
npx unbiased-langevin double-well --dimension 100 --observable squaredNorm \
  --seed 1 --replicates 2000 --shard "$index/4" --out "shard-$index.json"
