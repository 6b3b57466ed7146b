/* One solve in progress. Every function here is collective. */
#ifndef ISOMDP_SOLVER_RUN_H
#define ISOMDP_SOLVER_RUN_H

#include "certificate/infeasibility.h"
#include "certificate/result.h"
#include "io/hdf5/checkpoint.h"
#include "io/history.h"
#include "methods/method_choice.h"
#include "robust/adversary.h"
#include "solver/inner_solve.h"
#include "solver/screen.h"

typedef struct {
  Context *context;
  const Model *model;
  const Settings *settings;
  const WarmStart *warm; /* or NULL */
  bool is_asked;         /* its result is what the user asked for, and not a step toward that */
  bool inner;            /* it is part of a larger job, to which a stop request applies */
  Result *result;        /* its `iterations` is the run's counter */
  Pool pool;
  Sweeper sweeper;      /* all sweepers but the observer's share this one's state */
  Certificate observer; /* see run_scratch() */
  Adversary adversary;  /* of a robust solve */
  Screen screen;
  InfeasibilityProof infeasibility; /* for the working model */

  const Method *method;
  MethodState *state;
  Pool method_pool;
  Estimates estimates;
  bool on_trial;                /* the method ignores some of the limits */
  MethodSet struggled, stalled; /* the methods that have done so, under auto */

  Checkpoint checkpoint;
  int64_t saved_iteration;
  History history;

  bool ended;           /* the result has its status */
  bool is_start_proved; /* the warm start's own certificate holds, so the method takes no step */
  bool evaluated;       /* the certificate is that of the last step */
  int reports;
  double started, saved_time, reported_time; /* by MPI_Wtime() */
} Run;

/* Local. Returns the population's payoff that corresponds to a cost of 1 in the working model. */
static inline double run_payoff_unit(const Run *run) {
  return model_payoff(run->model, run->screen.working->cost_unit);
}

/* Local. Returns the certificate in which a history or a checkpoint evaluates a policy. The solvers
 * of an infinite horizon remember their last solve, so there it is a separate one, which cannot
 * affect the run. */
static inline Certificate *run_scratch(Run *run) {
  return run->observer.model ? &run->observer : &run->result->certificate;
}

/* run.c: ends the current method, if any, and starts this one on the working model. */
Code run_start_method(Run *run, const Method *method);
void run_finish_method(Run *run);

/* run.c: takes steps until the result has its status. */
Code run_iterate(Run *run);

/* auto_method.c: returns the method to start with. It may use the certificate as scratch. */
Choice run_choose_method(Run *run);

typedef enum { STRUGGLING, STUCK } Trouble;

/* auto_method.c: switches to a successor of the current method, if the setting is auto and a
 * suitable successor exists. */
Code run_switch_method(Run *run, Trouble trouble, const char *cause, bool *switched);

/* destinations.c: checks the files that the run will write, and locks the checkpoint. */
Code run_claim_files(Run *run);

/* restart.c: starts the method from the checkpoint, or from the one before it. */
Code run_resume(Run *run);

/* restart.c: writes a checkpoint, or warns that it could not. Uses the certificate as scratch. */
void run_save(Run *run);

/* restart.c: warm-starts the method from the run's `warm` or, without one, from the file in the
 * settings. */
Code run_warm_start(Run *run);

/* progress.c: prints a line of the progress table, after a round. */
void run_report(Run *run);

#endif
