#!/usr/bin/env bash
# Installs what is missing, and builds isomdp for release.
#
#   jobs/setup.sh            the program
#   jobs/setup.sh --tests    the program and its tests
#
# It asks for each tool and library itself, not for its package, so it installs nothing where
# modules or PETSC_DIR, HDF5_ROOT and CMAKE_PREFIX_PATH provide them.
#
#   ISOMDP_BUILD             the build folder (build, in the source tree)
#   ISOMDP_CMAKE_OPTIONS     more words for cmake, such as -DISOMDP_SANITIZE=ON
set -euo pipefail

source_folder=$(cd "$(dirname "$(readlink -f "$0")")/.." && pwd)
build=${ISOMDP_BUILD:-$source_folder/build}
export PATH=$PATH:/usr/sbin:/sbin

say() { echo "isomdp: $*"; }

has() { command -v "$1" >/dev/null; }

has_module() { has pkg-config && pkg-config --exists "$1"; }

has_header() {
  local prefix prefixes
  IFS=: read -ra prefixes <<<"${CMAKE_PREFIX_PATH:-}"
  for prefix in "${prefixes[@]}" /usr /usr/local; do
    [[ -e $prefix/include/$1 ]] && return
  done
  "${CC:-cc}" -E -x c - <<<"#include <$1>" &>/dev/null
}

has_python_modules() {
  local python
  for python in python3 /usr/bin/python3; do
    "$python" -c 'import h5py, matplotlib, openpyxl, pytest, scipy, xlsxwriter' &>/dev/null && return
  done
  return 1
}

# Each of these prints the Debian packages that would provide what it does not find.
missing_for_program() {
  has "${CC:-cc}" && has_header stdio.h || echo gcc libc6-dev
  has cmake || echo cmake
  has ninja || has make || echo ninja-build
  has pkg-config || echo pkg-config
  has mpicc && { has mpirun || has srun; } || echo openmpi-bin libopenmpi-dev
  [[ -n ${PETSC_DIR:-} ]] || has_module PETSc || has_module petsc ||
    echo libpetsc-real-dev libopenblas-dev
  [[ -n ${HDF5_ROOT:-} ]] || has_module hdf5-openmpi || has h5pcc || echo libhdf5-openmpi-dev
  has_header yaml.h || echo libyaml-dev
  has_header xxhash.h || echo libxxhash-dev
  has_header lzf.h || has_header liblzf/lzf.h || echo liblzf-dev
  has_header utf8proc.h || echo libutf8proc-dev
  has_header zlib.h || echo zlib1g-dev
  has_header zip.h || echo libzip-dev
  has_header expat.h || echo libexpat1-dev
}

missing_for_tests() {
  has_module cmocka || echo libcmocka-dev
  has_header glpk.h || echo libglpk-dev
  has_python_modules || echo python3-{h5py,matplotlib,openpyxl,pytest,scipy,xlsxwriter}
}

missing_for_some_tests() {
  has glpsol || echo glpk-utils
  has dpkg-shlibdeps || echo dpkg-dev
  has file || echo file
  has c++ || echo g++
  has git || echo git
  python3 -c 'import ensurepip' &>/dev/null || echo python3-venv
  # Only root can start the Slurm that the job scripts are tested under.
  ((EUID != 0)) || { has slurmctld && has slurmd && has sbatch && has munged; } ||
    echo slurmctld slurmd slurm-client munge
  ((EUID != 0)) || has ip || echo iproute2
}

install_packages() {
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  has apt-get || return
  if ((EUID != 0)); then
    has sudo || return
    as_root=(sudo "${as_root[@]}")
  fi
  local apt=("${as_root[@]}" apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3)
  say "installing $*"
  "${apt[@]}" update || say "the package lists are not up to date; trying those at hand"
  "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# Installs what the given functions find missing, and fails if it cannot.
provide() {
  local finder packages
  read -ra packages <<<"$(for finder; do "$finder"; done | xargs)"
  ((${#packages[@]} == 0)) || install_packages "${packages[@]}" || {
    say "these are missing, and could not be installed: ${packages[*]}"
    return 1
  }
}

give_up() {
  say "install them as root (apt-get install on Debian), or load modules; see docs/cluster.md"
  exit 1
}

# Shows a command's output only if it fails.
quietly() {
  "$@" &>"$build/setup.log" || {
    cat "$build/setup.log"
    exit 1
  }
}

build_target() {
  local options
  read -ra options <<<"${ISOMDP_CMAKE_OPTIONS:-}"
  if [[ ! -e $build/CMakeCache.txt ]]; then
    say "building in $build"
    if has ninja; then options+=(-G Ninja); fi
  fi
  mkdir -p "$build"
  quietly cmake -S "$source_folder" -B "$build" -DCMAKE_BUILD_TYPE=Release "${options[@]}"
  quietly cmake --build "$build" --target "$1" --parallel "$(env -u OMP_NUM_THREADS nproc)"
}

exec >&2 # standard output is the solver's
case $* in
"")
  provide missing_for_program || give_up
  build_target isomdp_program
  ;;
--tests)
  provide missing_for_program missing_for_tests || give_up
  provide missing_for_some_tests || say "the tests that need them will not pass or not run"
  build_target all
  ;;
*)
  say "usage: jobs/setup.sh [--tests]"
  exit 2
  ;;
esac
