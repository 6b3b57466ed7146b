/* The long run of the chain's policy, for any chain: periodic, with transient states, or with
 * several closed classes. The graph decides which states are which, so that no probability is too
 * small to count. Arrays have this rank's states, from 0, unless they say otherwise. Collective. */
#ifndef ISOMDP_LONG_RUN_H
#define ISOMDP_LONG_RUN_H

#include "bellman/stationary/chain/components.h"

typedef struct {
  PolicyChain *chain;
  Components components;
  int32_t *class_of; /* by state, or -1 for a transient one */
  StateSets classes; /* the closed ones */
  double *by_kind;   /* [2 kinds] of scratch */
  double *work[4];
} LongRun;

/* Local. Check the pool afterwards. */
LongRun long_run_create(PolicyChain *chain, Pool *pool);

/* Finds the closed classes that a run can reach from `start` [X] or, for NULL, all. */
void long_run_classify(LongRun *self, const double *start);

/* Stores the share of each state in the long run from `start` [X], and returns an estimate of the
 * sum of their errors. A `careful` one takes twice as long, and sees also where the chain moves too
 * seldom between parts of a class for double precision. May change the chain's policy. */
double long_run_shares(LongRun *self, const double *start, double precision, bool careful,
                       double *share);

/* Stores the expected visits to each state until a run from `start` [X] enters a closed class,
 * that stage included, and returns their residual. The classes must be known, and become ends. */
double long_run_approach(LongRun *self, const double *start, double precision, double *visits);

/* Stores the relative value, or bias, of a cost by state: what a run from there pays beyond its
 * mean in every stage. Its own long-run average is 0. May change the chain's policy. */
void long_run_relative_value(LongRun *self, const double *cost, double precision, double *value);

#endif
