#!/bin/bash
# One solve, which checkpoints before its time limit and requeues itself until it is done.
#
#   sbatch [--ntasks=N --time=T] jobs/solve.sbatch [FILE] [OPTIONS]
#   sbatch [--ntasks=N --time=T] jobs/solve.sbatch -- COMMAND...      any program that uses isomdp
#
# Put in your account and partition, with one # in front, and your modules in jobs/modules.sh.
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION
#SBATCH --job-name=isomdp
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --output=isomdp-%j.out
#SBATCH --open-mode=append

# Slurm runs a copy of this file, but knows where the original is.
script=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's/^ *Command=//p' | head -n 1)
# shellcheck source=SCRIPTDIR/slurm.sh
. "${ISOMDP_JOBS:-$(dirname "${script%.sbatch*}")}/slurm.sh" || exit 2

if [[ ${1:-} == -- ]]; then run_until_done "${@:2}"; fi
take_arguments "$@"
solve_until_done "$(problem_name)"
