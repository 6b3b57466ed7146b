/* One solve in progress. Every function here is collective. */
#ifndef ISOMDP_SOLVER_RUN_H
#define ISOMDP_SOLVER_RUN_H

#include "certificate/infeasibility.h"
#include "certificate/result.h"
#include "io/hdf5/checkpoint.h"
#include "io/history.h"
#include "methods/method_choice.h"
#include "solver/inner_solve.h"
#include "solver/screen.h"

typedef struct {
  Context *context;
  const Model *model;
  const Settings *settings;
  const WarmStart *warm; /* or NULL */
  bool inner;            /* it is part of a larger job, which a stop is meant for */
  Result *result;        /* its `iterations` count the run's */
  Pool pool;
  Sweeper sweeper;      /* all of its sweepers but the observer's share this one's state */
  Certificate observer; /* see run_scratch() */
  Screen screen;
  InfeasibilityProof infeasibility; /* for the working model */

  const Method *method;
  MethodState *state;
  Pool method_pool;
  Estimates estimates;
  bool on_trial;                /* the method ignores some of the limits */
  MethodSet struggled, stalled; /* so far, under auto */

  Checkpoint checkpoint;
  int64_t saved_iteration;
  History history;

  bool ended;     /* the result has its status */
  bool evaluated; /* the certificate is that of the last step */
  int reports;
  double started, saved_time, reported_time; /* by MPI_Wtime() */
} Run;

/* Local. The population's payoff that a cost of 1 in the working model stands for. */
static inline double run_payoff_unit(const Run *run) {
  return model_payoff(run->model, run->screen.working->cost_unit);
}

/* Local. The certificate in which a history or a checkpoint evaluates a policy. The solvers of an
 * infinite horizon remember their last solve, so there it has its own, lest it change the run. */
static inline Certificate *run_scratch(Run *run) {
  return run->observer.model ? &run->observer : &run->result->certificate;
}

/* run.c: ends the method in hand, if any, and starts this one on the working model. */
Code run_start_method(Run *run, const Method *method);
void run_finish_method(Run *run);

/* run.c: takes steps until the result has its status. */
Code run_iterate(Run *run);

/* auto_method.c: the method to start with. May use the certificate as scratch. */
Choice run_choose_method(Run *run);

typedef enum { STRUGGLING, STUCK } Trouble;

/* auto_method.c: starts a successor of the method, if the method is auto's and has one to go to. */
Code run_switch_method(Run *run, Trouble trouble, const char *cause, bool *switched);

/* destinations.c: checks the files that the run will write, and locks the checkpoint. */
Code run_claim_files(Run *run);

/* restart.c: starts the method from the checkpoint, or from the one before it. */
Code run_resume(Run *run);

/* restart.c: writes a checkpoint, or warns that it could not. Uses the certificate as scratch. */
void run_save(Run *run);

/* restart.c: from the run's own point, or else the settings' file. */
Code run_warm_start(Run *run);

/* progress.c: a line of the table, after a round. */
void run_report(Run *run);

#endif
