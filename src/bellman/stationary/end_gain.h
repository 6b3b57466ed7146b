/* The bound on a long-run average where it depends on the start.
 *
 * Every run ends up in an end component, and then takes only pairs that stay inside it. So the
 * least residual of those pairs bounds the mean there. A gain for each state that is at most that,
 * and that no action lowers on average, bounds the mean from that state: the multichain optimality
 * equations (Puterman, 1994, chapter 9). Arrays have this rank's states, from 0. Collective. */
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
  double *floor;    /* by state: the least of those bounds that a run can reach */
  double allowance; /* what the last bound gave up to be safe from rounding */
  int32_t *exit;    /* by state: the action on the way to another, or -1 to stay */
  int32_t *greedy;
} EndGain;

/* Finds the end components. */
Code end_gain_create(PolicyChain *chain, Pool *pool, EndGain *end_gain);

/* The bound at the costs of `whole`, which is concluded and has given `greedy`. Changes those
 * actions where it knows better. It holds in exact arithmetic. */
double end_gain_bound(EndGain *self, const PolicyIteration *whole, LongRun *long_run,
                      int32_t *greedy);

#endif
