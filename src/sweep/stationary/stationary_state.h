/* What the files of stationary.h share. */
#ifndef ISOMDP_SWEEP_STATIONARY_STATIONARY_STATE_H
#define ISOMDP_SWEEP_STATIONARY_STATIONARY_STATE_H

#include "sweep/stationary/end_gain.h"

struct Stationary {
  const Model *model;
  Pool pool;
  PolicyChain chain;
  Bellman bellman;
  LongRun long_run; /* these two only for a long-run mean */
  EndGain end_gain;
  bool stoppable, stopped;

  /* The cost in hand. */
  double *priced;     /* [X*U], of which this rank's states count */
  double *multiplier; /* a limit array; NaN before the first */
  bool without_cost;

  bool concluded; /* these belong to the steps so far */
  double bound;
  bool by_gains;
  int32_t *greedy; /* [X] */

  double *visits; /* of the last policy that was run, in this rank's states */
  bool has_visits;

  double *flow; /* [X*U] of scratch */
  double *mass; /* [X] of scratch */
  double *sums; /* 2 (1 + constraints) of scratch */
};

/* This rank's part of an array by state, or by pair. */
#define OWN_STATES(self, array) ((array) + (self)->chain.moves.first)
#define OWN_PAIRS(self, array)                                                                     \
  ((array) + (int64_t)(self)->chain.moves.first * (self)->model->mdp.actions)

/* This rank's part of a constraint's usage. */
static inline Row own_usage(const struct Stationary *self, int constraint) {
  const Model *model = self->model;
  const int first = self->chain.moves.first * model->mdp.actions;
  return row_slice(model_usage(model, &model->limits.constraints[constraint], 0), first,
                   first + self->chain.moves.pairs);
}

#endif
