/* The exact sweeps over the horizon. Each is collective and sequential in time: a rank waits for
 * its neighbour's vector, works through its stages and hands on. Running sums travel with the
 * vector, so the result has the same bits on any number of ranks. */
#ifndef ISOMDP_SWEEP_SWEEP_H
#define ISOMDP_SWEEP_SWEEP_H

#include "sweep/policy.h"

typedef struct {
  const Model *model;
  double *vector, *next; /* [X], followed by running sums */
  double *pair, *other;  /* [X*U] */
  int32_t *choice;       /* [X] */
} Sweeper;

/* Check the pool afterwards. */
Sweeper sweeper_create(const Model *model, Pool *pool);

/* What a backward sweep minimises. A multiplier is positive on an upper limit and negative on a
 * lower one, and that limit must be finite. */
typedef struct {
  const double *multiplier; /* a limit array, or NULL */
  bool without_cost;
  isomdp_direction monotone; /* only where Theorem 2 promises it: other actions are skipped */
} Pricing;

/* Backward induction. Returns the least of cost + multiplier (use - limit) over all policies, and
 * stores the lowest action that attains it in `greedy` [deciding,X] unless that is NULL. */
double sweep_backward(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);

/* Runs a policy and returns its cost. Stores the limit array `used` and, unless it is NULL, the
 * state distributions in `mass` [count,X]. */
double sweep_forward(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);

/* The payoff-to-go of `policy` [deciding,X,U], discounted to its own stage, in `value` [count,X] */
void sweep_evaluate(Sweeper *sweeper, const double *policy, double *value);

#endif
