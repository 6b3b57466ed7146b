/* A primal-dual interior-point method on policies, and the state that its parts share. It factors
 * no block of states: every linear solve is a backward and a forward sweep, or a dense system on
 * the prices. Every function here is collective unless it says so.
 *
 * Beside each state's theta s = mu, each side of a limit has
 *
 *     use + slack = bound + allowance        slack * dual = mu * weight
 *
 * The allowance falls with mu. It gives an interior to limits that have none, such as equalities,
 * and so keeps their duals bounded. */
#ifndef ISOMDP_METHODS_NEWTON_NEWTON_H
#define ISOMDP_METHODS_NEWTON_NEWTON_H

#include "methods/method.h"
#include "methods/newton/price_system.h"

typedef struct {
  int64_t attempt; /* each stall starts another */
  int64_t steps;   /* in this one */
  double first_smoothing;
  double least_smoothing; /* since the last recentring; it sets the allowance */
  double length;          /* of the last step */
  bool recentring;        /* the steps are on the prices alone */

  /* What each was when it last halved, and the step at which it did. The merit starts afresh after
   * recentring, and the infeasibility with each new merit, whose step it shares. */
  double best_merit, best_infeasibility, best_smoothing;
  int64_t merit_step, smoothing_step;
} Progress;

struct MethodState {
  Job job;
  StateModel model;
  PricedLimits limits;
  PathSweeper sweeper;
  PriceSystem *system;
  Progress progress;
  Point point, trial;

  /* Newton's direction. */
  double target;                      /* the mu that it heads for */
  double *policy_change;              /* [N+1,pairs] */
  double *slack_change, *dual_change; /* by side */
  double *price_change;               /* by limit */

  /* By limit. */
  double *slack_diagonal, *slackness; /* see price_system.h */
  double *predicted;                  /* the change of the prices to first order */
  double *correction[3]; /* what is added to it: in hand, on trial, and the best so far */
  double *scratch;

  /* The best point of those that this run has left, to end with if no attempt succeeds. Only its
   * policy and its sides are kept. */
  Point fallback;
  double fallback_error;

  /* For checkpoints, by stages. */
  double *saved_policy, *saved_eta;
  double *saved_sides[4]; /* limit arrays */
};

typedef MethodState Newton;

/* How far a point is from the optimum, in the units of the cost. */
typedef struct {
  double complementarity;
  double size;          /* the complementarity on the path, over mu */
  double residual;      /* of the sides, at their duals */
  double infeasibility; /* their largest excess, as the proof measures it */
} Errors;

static inline double merit(Errors errors) { return errors.complementarity + 0.3 * errors.residual; }

/* These are local. */
static inline int side_count(const Newton *self) { return 2 * self->limits.count; }

static inline bool side_is_bounded(const Newton *self, int side) {
  return self->limits.side[side].bound < INFINITY;
}

/* newton.c: whether the last attempt has failed too. */
bool newton_is_beaten(const Newton *self);

/* newton_point.c: local, but for the sweeps and the errors. */
double side_weight(const Newton *self, int side);

/* What is missing from a side's equation at a point, with the allowance of that `smoothing`. */
double side_residual(const Newton *self, const Point *point, int side, double smoothing);

/* Whether a side's dual is larger than its slack, each beside its own first size. */
bool side_binds(const Newton *self, int side);

/* What the limits give way by for good, beside the scale of the proof. */
double newton_least_allowance(const Newton *self);

/* Sets a point's prices from its duals, and sweeps backward. */
void newton_price_point(const Newton *self, Point *point);

/* Gives a point the policy and the slacks that are central for its duals, and sweeps it. */
void newton_centre_point(const Newton *self, Point *point);

/* Sets the attempt's units. */
void newton_set_units(Newton *self);

/* Starts an attempt, in which costs are of the size `scale`. */
void newton_start_attempt(Newton *self, int64_t attempt, double scale);

Errors newton_errors(const Newton *self, const Point *point);

/* What a certificate would find. */
Estimates newton_estimate(const Newton *self);

/* newton_direction.c */

/* Forms and factors the equations at the point. */
Code newton_factor(Newton *self, Factoring *outcome);

/* Solves them for the prices' first-order change toward the path at `target`. */
Code newton_predict(Newton *self, double target);

/* Local. Sets the direction, in which the prices change as predicted plus `share` of `correction`.
 */
void newton_set_direction(Newton *self, double share, const double *correction);

/* From the trial at `length` along the direction with `correction`, stores a better one. */
Code newton_correct(Newton *self, double length, const double *correction, double *better);

/* newton_step.c: one primal-dual step, once the equations are factored. It ends in `trial`. */
Code newton_follow_path(Newton *self);

/* newton_recentre.c: the same for a step on the prices alone, from a centred point. */
Code newton_recentre(Newton *self);

/* newton_state.c */
void newton_propose(Newton *self);
bool newton_farkas_ray(Newton *self, int guess, double *weight);
void newton_list_fields(Newton *self, bool saving, SavedState *saved);
void newton_restored(Newton *self);
void newton_warm(Newton *self);

#endif
