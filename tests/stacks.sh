#!/usr/bin/env bash
# Builds and tests against conda-forge's newest PETSc and HDF5, with each MPI. It needs no root, only
# micromamba, mamba or conda.
#
#   tests/stacks.sh [mpich|openmpi]... [-- CTEST OPTIONS]
#
#   ISOMDP_STACKS     the folder for the environments and their builds (build/stacks)
set -euo pipefail

source_folder=$(cd "$(dirname "$(readlink -f "$0")")/.." && pwd)
folder=${ISOMDP_STACKS:-$source_folder/build/stacks}
conda=$(type -P micromamba mamba conda | head -n 1) || true
if [[ -z $conda ]]; then
  echo "isomdp: install micromamba, mamba or conda first" >&2
  exit 2
fi

stacks=()
while (($# > 0)) && [[ $1 != -- ]]; do
  stacks+=("$1")
  shift
done
(($# == 0)) || shift
((${#stacks[@]} > 0)) || stacks=(mpich openmpi)

# MPI [CTEST OPTIONS]
try_stack() {
  local mpi=$1 prefix=$folder/$1/env build=$folder/$1/build cores
  cores=$(env -u OMP_NUM_THREADS nproc)
  [[ -d $prefix ]] || "$conda" create --quiet --yes --prefix "$prefix" --override-channels \
    -c conda-forge "$mpi" 'petsc=*=*real*' "hdf5=*=mpi_${mpi}_*" c-compiler cmake ninja pkg-config \
    expat liblzf libutf8proc libzip xxhash yaml zlib \
    cmocka glpk python pytest h5py scipy matplotlib-base openpyxl xlsxwriter || return
  local inside=("$conda" run --prefix "$prefix")
  "$conda" list --prefix "$prefix" | awk -v mpi="$mpi" '$1 == mpi || $1 == "petsc" || $1 == "hdf5"'
  "${inside[@]}" cmake -S "$source_folder" -B "$build" -G Ninja >/dev/null &&
    "${inside[@]}" cmake --build "$build" --parallel "$cores" -- --quiet &&
    "${inside[@]}" ctest --test-dir "$build" --output-on-failure --no-tests=error \
      --parallel "$cores" --label-exclude 'install|slurm|python' "${@:2}"
}

failed=()
for mpi in "${stacks[@]}"; do
  try_stack "$mpi" "$@" || failed+=("$mpi")
done
# Each build must refuse the launcher of the other MPI.
if ((${#stacks[@]} == 2)); then
  for n in 0 1; do
    said=$(OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
      "$folder/${stacks[1 - n]}/env/bin/mpirun" -n 2 "$folder/${stacks[n]}/build/isomdp" \
      check "$source_folder/configs/fleet.yaml" 2>&1) || true
    [[ $said == *"another MPI's mpirun"* ]] || failed+=("${stacks[n]} under ${stacks[1 - n]}")
  done
fi
((${#failed[@]} == 0)) || echo "isomdp: failed with ${failed[*]}" >&2
((${#failed[@]} == 0))
