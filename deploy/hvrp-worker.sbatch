#!/bin/bash
# One hvrp worker as a Slurm job, with a slot for each core of the job. For twenty of them:
#
#   sbatch --array=1-20 deploy/hvrp-worker.sbatch
#
# Submit it from a shell in which `hvrp` is on the PATH. The worker finds the head through your
# home folder, or through HVRP_BROKER_URL if that is exported.
#SBATCH --job-name=hvrp-worker
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=08:00:00
#SBATCH --output=hvrp-worker-%j.log
#SBATCH --requeue
# Told a minute before the time is up, the worker hands its runs back with their checkpoints.
#SBATCH --signal=B:TERM@60

# For this node's processor, on all the job's cores. It takes seconds if that has been done.
hvrp compile
# With exec, it is the worker that gets Slurm's signals.
exec hvrp worker --name "slurm-$SLURM_JOB_ID" "$@"
