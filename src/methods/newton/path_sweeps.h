/* The sweeps of the interior-point method, over a model that is distributed by states or by stages.
 *
 * The central path is the solution of the MDP in which every state pays the barrier -mu sum log(U
 * theta) on its policy theta. The optimal policy is mu / s, where the reduced costs s = Q - V are
 * positive and sum mu / s = 1. That holds in each state whatever its probability, so rare states
 * converge as fast as common ones. Costs and values are discounted to stage 0, and a stage's mu is
 * `unit` times the point's. */
#ifndef ISOMDP_METHODS_NEWTON_PATH_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_PATH_SWEEPS_H

#include "layout/relay.h"
#include "methods/newton/priced_limits.h"

/* Sums over a policy's occupation measure. */
enum {
  SUM_COST,
  SUM_COMPLEMENTARITY, /* of the reduced costs */
  SUM_REGRET,          /* the same, less each state's smallest reduced cost */
  SUM_SIZE,            /* the complementarity on the central path, divided by mu */
  SUMS
};

/* An iterate. Its occupation measure is computed from its policy, so the flow equations hold and
 * only limits can be violated. */
typedef struct {
  double smoothing;     /* mu */
  double *policy;       /* [count,pairs]: theta */
  double *slack, *dual; /* by side, and positive where it has a bound */
  double *excess;       /* by side, and positive where it is soft */
  double *price;        /* by limit: the dual of the upper side less that of the lower */

  /* The backward sweep computes these. */
  double *central; /* [count,pairs]: mu / s */
  double *barrier; /* [count,stride]: that policy's barrier, divided by mu */

  /* The forward sweep computes these. */
  double *mass; /* [count,stride] */
  /* [count,stride]: the policy's loss relative to the central one, divided by mu. The Newton step
   * includes it in the state's value. Otherwise a chain of randomising states would be corrected
   * only one state per step. */
  double *lag;
  double *used; /* by limit, and followed by `sums` */
  double *sums; /* [SUMS] */
} Point;

typedef struct {
  const StateModel *model;
  const PricedLimits *limits;
  double *weight, *unit; /* [N+1]: the discount weight, and the method's factor on mu */
  double *pair;          /* [pairs] of scratch */
  double *vector;        /* [stride] of scratch */
  double *cost;          /* [pairs] of scratch */
  double *term_use; /* by term of the limits, and then [count,SUMS]: the parts of a sweep's sums */
  Relay relay;      /* for a model by stages */
  /* [stride] each: guesses of what the neighbours send, kept from the last sweep, and scratch. */
  double *later_values, *earlier_masses, *no_guess;
  bool *unsettled;  /* [1]: the sweeps of a period have given up, so their results are wrong */
  double looseness; /* from 0 to 1: the factor on the errors that the relay may leave */
} PathSweeper;

/* Collective. Allocates a sweeper. */
Code path_sweeper_create(const StateModel *model, const PricedLimits *limits, Pool *pool,
                         PathSweeper *sweeper);

/* Local. Allocates a point. Check the pool afterwards. */
Point point_create(const PathSweeper *sweeper, Pool *pool);

/* Collective. Runs smoothed backward induction at the point's prices and mu, and stores `central`
 * and `barrier`. */
void path_sweep_backward(const PathSweeper *sweeper, Point *point);

/* A step of the policy. Each state goes as far as its own bounds allow. */
typedef struct {
  const double *from;   /* [count,pairs]: weights, which need not sum to 1 */
  const double *change; /* the same, or NULL */
  double length;        /* the largest step length of any state */
  double share;         /* the largest fraction that is removed from any probability */
  /* [count,stride] or NULL: the masses for which `change` was computed. The step then moves the
   * same flow in each state as it would have from those, as far as that is safe. */
  const double *mass;
} PolicyStep;

/* Collective. Computes the occupation measure, the uses and the sums of the point's policy. If
 * `step` is not NULL, it first sets the policy from that. */
void path_sweep_forward(const PathSweeper *sweeper, Point *point, const PolicyStep *step);

/* The perturbation for which the central path is linearised. */
typedef struct {
  const double *price; /* a change by limit, or NULL */
  bool centring;       /* the policy also moves toward the path at `target` times mu */
  double target;
} Perturbation;

/* Collective. Stores the policy's first-order response in `change` [count,pairs]. */
void path_respond_backward(const PathSweeper *sweeper, const Point *point, Perturbation by,
                           double *change);

/* Collective. Stores the first-order response of each limit's use to that `change`. */
void path_respond_forward(const PathSweeper *sweeper, const Point *point, const double *change,
                          double *used);

#endif
