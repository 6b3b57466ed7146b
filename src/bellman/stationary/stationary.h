/* An infinite horizon with one stage that repeats, under discounted or long-run average cost.
 * Policy iteration finds the optimum, and a linear system a policy's occupation measure.
 *
 * This header holds what the files of the horizon share. Most functions are entries of the tables
 * in bellman.h, which documents them. Their arrays cover all states, and are the same on every
 * rank. */
#ifndef ISOMDP_STATIONARY_H
#define ISOMDP_STATIONARY_H

#include "bellman/bellman.h"
#include "bellman/stationary/end_gain.h"

struct HorizonState {
  const Model *model;
  Pool pool;
  PolicyChain chain;
  PolicyIteration iteration;
  LongRun long_run; /* these two are for average cost only */
  EndGain end_gain;
  bool stoppable, stopped;

  /* The current objective. */
  double *priced;     /* [X*U], of which this rank's states count */
  double *multiplier; /* a limit array; the first is NaN until prices are set */
  bool without_cost;

  bool concluded; /* the next three are up to date */
  double bound;
  bool by_gains;
  int32_t *greedy; /* [X] */

  double *visits; /* of the last policy evaluated, in this rank's states */
  bool has_visits;
  double *flow; /* scratch, for this rank's pairs */
  double *mass; /* [X] of scratch */
  double *sums; /* 2 (1 + constraints) of scratch */
};
typedef HorizonState Stationary;

/* The inner solves may take this share of the tolerance. */
static const double share_of_tolerance = 0.01;

/* These give this rank's part of an array by state, or by pair. */
#define OWN_STATES(self, array) ((array) + (self)->chain.shell.first)
#define OWN_PAIRS(self, array)                                                                     \
  ((array) + (int64_t)(self)->chain.shell.first * (self)->model->mdp.actions)

/* Local. Returns this rank's part of a constraint's usage. */
static inline Row own_usage(const Stationary *self, int constraint) {
  const Model *model = self->model;
  const int first = self->chain.shell.first * model->mdp.actions;
  return row_slice(model_usage(model, &model->limits.constraints[constraint], 0), first,
                   first + self->chain.shell.pairs);
}

/* priced_optimum.c */
extern const Iterative stationary_iterative;
double stationary_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);
void stationary_q_values(Sweeper *sweeper, const QValues *request);

/* stationary_run.c */
double stationary_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);
void stationary_reach(Sweeper *sweeper, const double *policy, bool *reached);
void stationary_approach(Stationary *self, const int32_t *actions, double *mass);
void stationary_restarted(Stationary *self, const int32_t *actions, const double *start,
                          double restart, double *mass);
void stationary_explore(Stationary *self, const double *start, double *occupation);

/* Stores in `value` [X] the discounted sum of `table` [X,U] under `policy` [X,U], or its relative
 * value. A table of NULL stands for the cost. */
void stationary_value(Stationary *self, const double *policy, const double *table, double *value);

/* vanishing_averages.c */
Code warn_of_vanishing_averages(Stationary *self, const double *occupation);

#endif
