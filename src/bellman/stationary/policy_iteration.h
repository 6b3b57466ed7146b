/* Inexact policy iteration on the Bellman equation. Arrays cover this rank's states or pairs,
 * indexed from 0, and functions are collective unless they say otherwise.
 *
 * For any potential h, the least Bellman residual min(c + discount P h) - h in a closed set bounds
 * the cost per stage of every policy that stays there. The iteration makes that residual constant.
 *
 * At a discount of 1 it solves a problem with the discount d = 1 - least_damping instead, in which
 * the remaining 1 - d of the next state's value is taken from a fixed vector, the anchor. Such a
 * problem is nonsingular for any chain, even a periodic or multichain one. Moving the anchor to its
 * solution is the proximal point method, which seldom needs a second round. */
#ifndef ISOMDP_POLICY_ITERATION_H
#define ISOMDP_POLICY_ITERATION_H

#include "bellman/stationary/chain/policy_chain.h"

/* The state of the convergence tests. */
typedef struct {
  double span, best_span; /* of the residual */
  double last_bound;      /* the sum of `least` at the previous anchor */
  int idle, futile;       /* steps without a new best span; settled steps that did not halve it */
  int anchors;
  bool exact;     /* `least` and `bound` are those of the potential */
  bool evaluated; /* a policy has been evaluated at this cost */
  bool done;
} PolicyIterationProgress;

typedef struct {
  PolicyChain *chain;
  StateSets sets;
  const double *cost;   /* +inf for a forbidden pair */
  const double *start;  /* the initial distribution of the bound, or NULL */
  double offset, floor; /* the bound's scale is |bound - offset|, and at least the floor */
  double accuracy;      /* relative to that scale */

  double *potential, *anchor;
  int32_t *action; /* -1 before the first step, and outside the sets */

  bool evaluating; /* the next step keeps the current actions */
  double *least;   /* by set: the least residual */
  double bound;    /* the lower bound on the optimum, without the offset */
  PolicyIterationProgress progress;

  double *later;    /* the next state's values in the last step */
  double *expected; /* by pair: P times those, or less for an action that is not the best */
  double *residual, *change, *range;
} PolicyIteration;

/* Local. Returns an iteration that has no policy yet. Check the pool afterwards. */
PolicyIteration iteration_create(PolicyChain *chain, StateSets sets, Pool *pool);

/* Local. Resets the progress. Call it after a change of the cost or of the potential. */
void iteration_restart(PolicyIteration *iteration);

/* Improves the policy and evaluates it, unless the iteration has converged or stalled. */
void iteration_step(PolicyIteration *iteration);

/* Sets `least` and `bound` so that they hold in exact arithmetic, and stores a best action for each
 * state. Once the iteration is done, that is the lowest best action. */
void iteration_conclude(PolicyIteration *iteration, int32_t *greedy);

/* Local. Returns the span of the residual at which the iteration has converged. */
double iteration_target(const PolicyIteration *iteration);

#endif
