/* The limiting behaviour of the current policy's chain, which may be periodic, have transient
 * states, or have several closed classes. The states are classified by the graph, so no probability
 * is too small to count. Arrays cover this rank's states, indexed from 0, unless they say
 * otherwise. Collective. */
#ifndef ISOMDP_LONG_RUN_H
#define ISOMDP_LONG_RUN_H

#include "bellman/stationary/chain/components.h"
#include "bellman/stationary/chain/policy_chain.h"

typedef struct {
  PolicyChain *chain;
  Components components;
  int32_t *class_of; /* by state, or -1 for a transient one */
  StateSets classes; /* the closed ones */
  double *by_kind;   /* [2 kinds] of scratch */
  double *work[4];
} LongRun;

/* Local. Allocates the workspace. Check the pool afterwards. */
LongRun long_run_create(PolicyChain *chain, Pool *pool);

/* Finds the closed classes that are reachable from `start` [X], or all of them if it is NULL. */
void long_run_classify(LongRun *self, const double *start);

/* Stores the long-run fraction of time spent in each state from `start` [X], and returns an
 * estimate of its error in the 1-norm. A `careful` solve takes twice as long, and also detects
 * transitions between parts of a class that are too rare for double precision. This may change the
 * chain's policy. */
double long_run_shares(LongRun *self, const double *start, double precision, bool careful,
                       double *share);

/* Stores the expected visits to each state from `start` [X], up to and including the stage at which
 * the process enters a closed class, and returns their residual. The classes must be known, and the
 * chain terminates in them afterwards. */
double long_run_approach(LongRun *self, const double *start, double precision, double *visits);

/* Stores the relative value, or bias, of a cost by state: the expected total by which the costs
 * from that state exceed their long-run average. The bias itself has a long-run average of 0. This
 * may change the chain's policy. */
void long_run_relative_value(LongRun *self, const double *cost, double precision, double *value);

#endif
