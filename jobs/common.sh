# shellcheck shell=bash
# What the job scripts share. It is read, not run.

source_folder=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
program=${ISOMDP_BUILD:-$source_folder/build}/isomdp

# An installed copy of these scripts, in PREFIX/share/isomdp, has no sources to build.
is_installed() { [[ ! -e $source_folder/CMakeLists.txt ]]; }
if is_installed && [[ -z ${ISOMDP_BUILD:-} ]]; then
  program=${source_folder%/*/*}/bin/isomdp
  [[ -x $program ]] || program=$(command -v isomdp || echo "$program")
fi

# Open MPI refuses root, and adds a page of its own to any exit code but 0.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_orte_execute_quiet=1

say() { echo "isomdp: $*" >&2; }

# [FILE] [OPTIONS], in any order: sets `problem` and `options`.
take_arguments() {
  local word is_value=false
  problem='' options=()
  for word; do
    if [[ -z $problem && $word != -* ]] && ! $is_value; then
      problem=$word
    else
      options+=("$word")
    fi
    case $word in
    --json | --quiet | -*=* | [!-]*) is_value=false ;;
    *) is_value=true ;;
    esac
  done
  problem=${problem:-$source_folder/configs/fleet.yaml}
}

# Prints the problem's file name without its folder and extension.
problem_name() {
  local name=${problem##*/}
  echo "${name%.*}"
}

# KEY: whether the problem is a configuration that sets this option.
configures() { [[ $problem == *.y*ml ]] && grep -qs "^$1 *:" -- "$problem"; }

# OPTIONS: prints a tag for those that change the course of a solve, so that a run with other such
# options does not resume at this one's optimum.
options_tag() {
  local kept=()
  while (($# > 0)); do
    case ${1%%=*} in
    --max-iterations | --time-limit | --tolerance | --checkpoint-every | --output)
      [[ $1 == *=* ]] || shift
      ;;
    --json | --quiet) ;;
    *) kept+=("$1") ;;
    esac
    shift || break
  done
  ((${#kept[@]} == 0)) || printf -- '-%08x' "$(cksum <<<"${kept[*]}" | cut -d' ' -f1)"
}

# NAME: sets `solve` to the command that solves the problem, with a checkpoint and a result named
# after NAME unless the user has named them.
compose_solve() {
  solve=("$program" solve "$problem")
  configures checkpoint ||
    solve+=(--checkpoint "$1-checkpoint-{id}$(options_tag "${options[@]}").h5")
  configures output || solve+=(--output "$1-result.h5")
  solve+=("${options[@]}")
}
