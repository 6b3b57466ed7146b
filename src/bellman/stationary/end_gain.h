/* A lower bound on the long-run average cost of a model in which that depends on the initial state.
 *
 * Every trajectory eventually enters an end component, and then takes only pairs that stay inside
 * it. The least Bellman residual of those pairs therefore bounds the average cost there. A gain for
 * each state that is at most this residual, and that no action lowers in expectation, bounds the
 * average cost from that state. These are the multichain optimality equations (Puterman, 1994,
 * chapter 9). Arrays cover this rank's states, indexed from 0. Collective. */
#ifndef ISOMDP_END_GAIN_H
#define ISOMDP_END_GAIN_H

#include "bellman/stationary/long_run.h"
#include "bellman/stationary/policy_iteration.h"

typedef struct {
  bool needed;  /* some pair can lead out of the end components, or between them */
  bool several; /* some kind has more than one */
  bool *inside; /* [X*U] */
  PolicyIteration within;
  double *cost;
  double *gain;
  double *stay;     /* by state: the bound of its component, or +inf */
  double *floor;    /* by state: the least of those bounds that is reachable */
  double allowance; /* by how much the last bound was lowered to allow for rounding */
  int32_t *exit;    /* by state: the action towards another component, or -1 to stay */
  int32_t *greedy;
} EndGain;

/* Finds the end components. */
Code end_gain_create(PolicyChain *chain, Pool *pool, EndGain *end_gain);

/* Returns the bound at the costs of `whole`, which holds in exact arithmetic. iteration_conclude()
 * must have been called on `whole`, and have stored `greedy`. Replaces those actions where the
 * multichain solution has its own. */
double end_gain_bound(EndGain *self, const PolicyIteration *whole, LongRun *long_run,
                      int32_t *greedy);

#endif
