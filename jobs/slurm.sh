# shellcheck shell=bash source-path=SCRIPTDIR
# What the Slurm scripts share. It is read, not run.
#
#   ISOMDP_LAUNCHER     srun or mpirun, with any options (the first that works)
#   ISOMDP_REQUEUES     how often a job may requeue itself (20)
#   ISOMDP_CHECKPOINTS  the directory for checkpoints that a program does not name (one for the job)

# --signal=B: reaches this shell alone. The launcher passes SIGUSR1 on to the ranks, whereas it
# would answer SIGTERM by killing them.
signals=0
launched=
trap 'signals=$((signals + 1)); [[ -z $launched ]] || kill -USR1 "$launched" 2>/dev/null' USR1 TERM

. "$(dirname "${BASH_SOURCE[0]}")/modules.sh"
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# With the default fence of Slurm's PMIx plugin, a node with one rank can leave MPI_Init before the
# others are ready for its messages, which crashes them.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}

if [[ ! -x $program && ${1:-} != -- ]]; then
  say "$program is missing; build it first, with jobs/setup.sh"
  exit 2
fi

# RANKS LAUNCHER: sets `launcher` to the words that start that many.
launcher_for() {
  read -ra launcher <<<"$2"
  if [[ ${launcher[0]} == srun ]]; then
    # Exit code 75 is no reason to kill the other ranks, but a rank that is lost must end the step.
    launcher+=(--kill-on-bad-exit=0 --wait=60)
    (($1 >= SLURM_JOB_NUM_NODES)) || launcher+=(--nodes="$1")
  fi
  launcher+=(-n "$1")
}

# LAUNCHER: whether its ranks form one world with this build's MPI. Only then does just one answer.
forms_one_world() {
  local answer
  launcher_for $((${SLURM_NTASKS:-1} > 1 ? 2 : 1)) "$1"
  answer=$(timeout 120 "${launcher[@]}" "$program" --version 2>/dev/null </dev/null) &&
    [[ $(grep -c '^isomdp [0-9]' <<<"$answer") == 1 ]]
}

# Sets `chosen`: srun as the site has set it up, or with another of its MPI plugins, or mpirun.
choose_launcher() {
  local plugin plugins candidates=("${ISOMDP_LAUNCHER:-srun}")
  chosen=${candidates[0]}
  [[ $chosen =~ ^srun( |$) && $chosen != *--mpi* && -x $program ]] || return 0
  plugins=$(srun --mpi=list 2>&1)
  for plugin in pmix pmi2; do
    [[ $plugins != *"$plugin"* ]] || candidates+=("$chosen --mpi=$plugin")
  done
  [[ -n ${ISOMDP_LAUNCHER:-} ]] || candidates+=(mpirun)
  for chosen in "${candidates[@]}"; do
    forms_one_world "$chosen" || continue
    say "starting the ranks with '$chosen', the first launcher that works with this build"
    return
  done
  chosen=${candidates[0]}
  say "no launcher works with this build; set ISOMDP_LAUNCHER. Going on with '$chosen' for its error"
}

# RANKS: sets `launcher` to the words that start that many.
compose_launcher() {
  [[ -n ${chosen:-} ]] || choose_launcher
  launcher_for "$1" "$chosen"
}

# COMMAND: runs it in the background, where the shell can take signals, and returns its exit code.
run_interruptibly() {
  local seen=-1 code
  ((signals == 0)) || return 75
  "$@" &
  launched=$!
  while ((seen != signals)); do # a signal ends the wait early
    seen=$signals
    wait "$launched"
    code=$?
  done
  launched=
  return "$code"
}

# CODE SUMMARY: whether another run would get further.
is_unfinished() {
  case $1 in
  0 | 2 | 3) return 1 ;;
  75) [[ $2 != *"iteration limit"* ]] ;; # that limit counts over restarts
  *) ((signals > 0)) ;;                  # the signal came before the ranks could take it
  esac
}

how_to_go_on() {
  printf 'submit the same command again to go on'
  [[ -z $(compgen -G "$ISOMDP_CHECKPOINTS/*.h5") ]] || echo ", with ISOMDP_CHECKPOINTS=$ISOMDP_CHECKPOINTS"
}

requeue() {
  local job=$SLURM_JOB_ID count=${SLURM_RESTART_COUNT:-0}
  [[ -z $SLURM_ARRAY_JOB_ID ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  # A requeue would bring a cancelled job back to life.
  [[ $(squeue --noheader --jobs="$job" --format=%T) != @(COMPLETING|CANCELLED) ]] || return
  if ((count > 0)) && [[ ! -e $ISOMDP_CHECKPOINTS/progressed ]]; then
    say "not requeued, since this run has saved no progress; give it more time, and $(how_to_go_on)"
  elif ((count >= ${ISOMDP_REQUEUES:-20})); then
    say "not requeued, after $count restarts; $(how_to_go_on)"
  else
    say "requeueing job $job"
    scontrol requeue "$job"
  fi
}

# COMMAND: runs it on all of the job's tasks, requeues the job if need be, and exits. The library
# leaves the marks `progressed` and `stopped`, as src/base/batch.h describes.
run_until_done() {
  local summary code output copier own=$PWD/isomdp-$SLURM_JOB_ID.checkpoints
  (($# > 0)) || { say "give a command after --" && exit 2; }
  export ISOMDP_CHECKPOINTS=${ISOMDP_CHECKPOINTS:-$own}
  mkdir -p "$ISOMDP_CHECKPOINTS" && rm -f "$ISOMDP_CHECKPOINTS"/{progressed,stopped} || exit 2
  summary=$(mktemp)
  compose_launcher "${SLURM_NTASKS:-1}"
  say "run $((${SLURM_RESTART_COUNT:-0} + 1)): ${launcher[*]} $*"
  exec {output}> >(trap '' USR1 TERM && exec tee "$summary")
  copier=$!
  run_interruptibly "${launcher[@]}" "$@" >&"$output"
  code=$?
  exec {output}>&-
  wait "$copier"
  [[ ! -e $ISOMDP_CHECKPOINTS/stopped ]] || code=75
  if is_unfinished "$code" "$(tail -n 100 "$summary" && rm "$summary")"; then requeue; fi
  rm -f "$ISOMDP_CHECKPOINTS"/{progressed,stopped}
  if [[ $ISOMDP_CHECKPOINTS == "$own" ]]; then
    if ((code == 0)); then rm -r "$own"; else rmdir --ignore-fail-on-non-empty "$own"; fi
  fi
  exit "$code"
}

# NAME: does the same for the solve of `problem`.
solve_until_done() {
  compose_solve "$1"
  run_until_done "${solve[@]}"
}
