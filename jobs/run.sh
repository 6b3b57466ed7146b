#!/usr/bin/env bash
# Installs what is missing, builds for release, and solves a problem under mpirun.
#
#   jobs/run.sh [FILE] [OPTIONS]      FILE is configs/fleet.yaml unless given
#
# The options are those of `isomdp solve`. The result and the checkpoint go to the working
# directory. The same command, run again, resumes; a changed problem gets a checkpoint of its own.
#
#   ISOMDP_RANKS                      the number of ranks (one for each core, up to 4)
set -euo pipefail

jobs=$(dirname "$(readlink -f "$0")")
# shellcheck source-path=SCRIPTDIR
. "$jobs/common.sh"

is_installed || "$jobs/setup.sh"
take_arguments "$@"
compose_solve "$(problem_name)"
cores=$(env -u OMP_NUM_THREADS nproc)
# Open MPI does not count hardware threads as cores. Versions 4 and 5 each have their own variable.
export OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=${PRTE_MCA_rmaps_default_mapping_policy:-:oversubscribe}
exec mpirun -n "${ISOMDP_RANKS:-$((cores < 4 ? cores : 4))}" "${solve[@]}"
