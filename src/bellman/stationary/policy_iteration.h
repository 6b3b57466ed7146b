/* Inexact policy iteration on PolicyIteration's equation. Arrays have this rank's states or pairs,
 * from 0, and functions are collective unless they say otherwise.
 *
 * For any potential h, no policy that stays in a closed set pays less in a stage than the least
 * residual min(c + discount P h) - h there. The iteration makes that residual constant.
 *
 * At a discount of 1 it solves a problem with the discount d = 1 - least_damping instead, in which
 * the rest, 1 - d, of the next state's value is taken from an anchor. Such a problem is regular for
 * any chain, periodic or with several classes. Moving the anchor to its solution is the proximal
 * point method, which seldom needs a second round. */
#ifndef ISOMDP_POLICY_ITERATION_H
#define ISOMDP_POLICY_ITERATION_H

#include "bellman/stationary/chain/policy_chain.h"

/* How the iteration is getting on. */
typedef struct {
  double span, best_span; /* of the residual */
  double last_bound;      /* at the anchor before */
  int idle, futile;       /* steps without a new best span; and without a new policy either */
  int anchors;
  bool exact;     /* `least` and `bound` are those of the potential */
  bool evaluated; /* some policy has been, at this cost */
  bool done;
} PolicyIterationProgress;

typedef struct {
  PolicyChain *chain;
  StateSets sets;
  const double *cost;   /* +inf forbids */
  const double *start;  /* the masses that the bound is for, or NULL */
  double offset, floor; /* the bound's scale is |bound - offset|, and at least the floor */
  double accuracy;      /* relative to that */

  double *potential, *anchor;
  int32_t *action; /* -1 before the first step, and outside the sets */

  bool evaluating; /* the next step keeps the actions that there are */
  double *least;   /* by set: the least residual */
  double bound;    /* what no policy can beat, without the offset */
  PolicyIterationProgress progress;

  double *later;    /* the next state's values in the last step */
  double *expected; /* by pair: P times those, or less for an action that is not the best */
  double *residual, *change, *range;
} PolicyIteration;

/* Local. Check the pool afterwards. */
PolicyIteration iteration_create(PolicyChain *chain, StateSets sets, Pool *pool);

/* Local. After a change of the cost or of the potential. */
void iteration_restart(PolicyIteration *iteration);

/* Improves the policy and evaluates it, unless it finds that it is done. */
void iteration_step(PolicyIteration *iteration);

/* Sets `least` and `bound` so that they hold in exact arithmetic, and stores one of each state's
 * best actions: the lowest, once it is done. */
void iteration_conclude(PolicyIteration *iteration, int32_t *greedy);

/* Local. The span of the residual that is as good as none. */
double iteration_target(const PolicyIteration *iteration);

#endif
