/* The sweeps of the interior-point method, over a model that is laid out by states.
 *
 * The central path belongs to the MDP whose every state pays the barrier -mu sum log(U theta) on
 * its policy theta. Its optimal policy is mu / s, where the reduced costs s = Q - V are positive
 * and sum mu / s = 1. That holds in each state whatever its mass, so rare states converge with the
 * common ones. Costs and values are discounted to stage 0, and a stage's mu is `unit` times the
 * point's. */
#ifndef ISOMDP_METHODS_NEWTON_PATH_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_PATH_SWEEPS_H

#include "methods/newton/priced_limits.h"

/* Sums over a policy's occupation measure. */
enum {
  SUM_COST,
  SUM_COMPLEMENTARITY, /* of the reduced costs */
  SUM_REGRET,          /* the same less each state's least */
  SUM_SIZE,            /* the complementarity on the central path, over mu */
  SUMS
};

/* An iterate. Its occupation measure is the policy's own, so only limits are ever violated. */
typedef struct {
  double smoothing;     /* mu */
  double *policy;       /* [N+1,pairs]: theta */
  double *slack, *dual; /* by side, and positive where it has a bound */
  double *price;        /* by limit: the dual of the upper side less that of the lower */

  /* From the backward sweep. */
  double *central; /* [N+1,pairs]: mu / s */
  double *barrier; /* [N+1,stride]: that policy's barrier over mu */

  /* From the forward sweep. */
  double *mass; /* [N+1,stride] */
  /* [N+1,stride]: what the policy loses beside the central one, over mu. Newton's step counts it in
   * the state's value, or else a chain of mixing states would come right only one in each step. */
  double *lag;
  double *used; /* by limit, and followed by `sums` */
  double *sums; /* [SUMS] */
} Point;

typedef struct {
  const StateModel *model;
  const PricedLimits *limits;
  double *weight, *unit; /* [N+1]: the discount, and what the method sets */
  double *pair;          /* [pairs] of scratch */
  double *vector;        /* [stride] of scratch */
} PathSweeper;

/* Local. Check the pool afterwards. */
PathSweeper path_sweeper_create(const StateModel *model, const PricedLimits *limits, Pool *pool);
Point point_create(const PathSweeper *sweeper, Pool *pool);

/* Collective. Soft backward induction at the point's prices and smoothing. */
void path_sweep_backward(const PathSweeper *sweeper, Point *point);

/* A policy's move, in each state as far as that state's own bounds allow. */
typedef struct {
  const double *from;   /* [N+1,pairs]: weights, which need not sum to 1 */
  const double *change; /* the same, or NULL */
  double length;        /* the most that any state goes */
  double share;         /* the most that it takes of any probability */
} PolicyStep;

/* Collective. Runs the point's policy. With a `step`, that first gives the policy. */
void path_sweep_forward(const PathSweeper *sweeper, Point *point, const PolicyStep *step);

/* What the path is linearised for. */
typedef struct {
  const double *price; /* a change by limit, or NULL */
  bool centring;       /* the policy also heads for the path at `target` times the point's mu */
  double target;
} Perturbation;

/* Collective. Stores the policy's first-order response in `change` [N+1,pairs]. */
void path_respond_backward(const PathSweeper *sweeper, const Point *point, Perturbation by,
                           double *change);

/* Collective. Stores the first-order response of each limit's use to that `change`. */
void path_respond_forward(const PathSweeper *sweeper, const Point *point, const double *change,
                          double *used);

#endif
