/* A primal-dual interior-point method in policy space, and the state that its parts share. It
 * factors no matrix over the states: every linear solve is a backward and a forward sweep, or a
 * dense system in the prices. Every function here is collective unless it says otherwise.
 *
 * The central path has theta s = mu in each state, and for each side of a limit
 *
 *     use + slack = bound + allowance        slack * dual = mu * weight
 *
 * The allowance is a relaxation that decreases with mu. It gives an interior to limits that have
 * none, such as equalities, and so keeps their duals bounded. A soft side has an excess in its
 * place, with excess * (penalty - dual) = mu * weight. */
#ifndef ISOMDP_METHODS_NEWTON_NEWTON_H
#define ISOMDP_METHODS_NEWTON_NEWTON_H

#include "methods/method.h"
#include "methods/newton/price_system.h"

typedef struct {
  int64_t attempt; /* the number of restarts; each stall causes one */
  int64_t steps;   /* in this attempt */
  double first_smoothing;
  double least_smoothing; /* since the last recentring; it sets the allowance */
  double length;          /* of the last step */
  bool recentring;        /* the steps are on the prices alone */

  /* The value of each quantity when it last halved, and the step at which it did. The merit is
   * reset after recentring. The infeasibility is reset with each new best merit, and shares
   * `merit_step`. */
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
  double target;                      /* the mu that it aims for */
  double *policy_change;              /* [N+1,pairs] */
  double *slack_change, *dual_change; /* by side */
  double *excess_change;              /* by side */
  double *price_change;               /* by limit */

  /* These have one entry per limit. */
  double *slack_diagonal, *slackness; /* see price_system.h */
  double *predicted;                  /* the change of the prices to first order */
  double *correction[3]; /* second-order corrections: current, trial, and best so far */
  double *scratch;

  /* The best of the points that this run has abandoned, which is returned if no attempt succeeds.
   * Only its policy and its sides are kept. */
  Point fallback;
  double fallback_error;

  /* Copies for checkpoints, distributed by stages. */
  double *saved_policy, *saved_eta;
  double *saved_sides[6]; /* limit arrays */
};

typedef MethodState Newton;

/* How far a point is from the optimum, in the units of the cost. */
typedef struct {
  double complementarity;
  double size;          /* the complementarity on the central path, divided by mu */
  double residual;      /* of the sides, weighted by their duals */
  double infeasibility; /* their largest excess, as the certificate measures it */
} Errors;

static inline double merit(Errors errors) { return errors.complementarity + 0.3 * errors.residual; }

/* These are local. */
static inline int side_count(const Newton *self) { return 2 * self->limits.count; }

static inline bool side_is_bounded(const Newton *self, int side) {
  return self->limits.side[side].bound < INFINITY;
}

static inline bool side_is_soft(const Newton *self, int side) {
  return self->limits.side[side].penalty < INFINITY;
}

/* Returns the dual variable of a soft side's excess, or infinity for a hard side. */
static inline double side_headroom(const Newton *self, const Point *point, int side) {
  const double penalty = self->limits.side[side].penalty;
  return fmax(penalty - point->dual[side], 1e-16 * penalty);
}

/* After a restart, and while recentring, the method needs more accurate sweeps and solves. */
static inline bool newton_is_safeguarding(const Newton *self) {
  return self->progress.attempt > 0 || self->progress.recentring;
}

/* newton.c: returns whether the last attempt has stalled too. */
bool newton_is_beaten(const Newton *self);

/* newton_point.c: these are local, except for the sweeps and the errors. */
double side_weight(const Newton *self, int side);

/* Returns the residual of a side's equation at a point, with the allowance for that `smoothing`. */
double side_residual(const Newton *self, const Point *point, int side, double smoothing);

/* Returns whether a side's dual exceeds `ratio` times its slack, each relative to its initial
 * scale. */
bool side_is_tight(const Newton *self, int side, double ratio);

/* Returns the permanent relaxation of the limits, relative to the certificate's scale. */
double newton_least_allowance(const Newton *self);

/* Sets a point's prices from its duals, and sweeps backward. */
void newton_price_point(const Newton *self, Point *point);

/* Gives a point the policy and the slacks that are central for its duals, and runs both sweeps. */
void newton_centre_point(const Newton *self, Point *point);

/* Sets each stage's unit of mu for the current attempt. */
void newton_set_units(Newton *self);

/* Starts an attempt in which the costs are taken to have the magnitude `scale`. */
void newton_start_attempt(Newton *self, int64_t attempt, double scale);

Errors newton_errors(const Newton *self, const Point *point);

/* Returns an estimate of what a certificate would find. */
Estimates newton_estimate(const Newton *self);

/* newton_direction.c */

/* Forms and factors the Newton system at the current point. */
Code newton_factor(Newton *self, Factoring *outcome);

/* Solves that system for the first-order change of the prices toward the central path at mu =
 * `target`. */
Code newton_predict(Newton *self, double target);

/* Local. Sets the direction, in which the prices change as predicted plus `share` of `correction`.
 */
void newton_set_direction(Newton *self, double share, const double *correction);

/* Stores an improved correction in `better`, given the trial point at `length` along the direction
 * with `correction`. */
Code newton_correct(Newton *self, double length, const double *correction, double *better);

/* newton_step.c: takes one primal-dual step, once the system is factored. The new point is left in
 * `trial`. */
Code newton_follow_path(Newton *self);

/* newton_recentre.c: does the same for a step in the prices alone, from a centred point. */
Code newton_recentre(Newton *self);

/* newton_state.c */
void newton_propose(Newton *self);
bool newton_farkas_ray(Newton *self, int guess, double *weight);
void newton_list_fields(Newton *self, bool saving, SavedState *saved);
void newton_restored(Newton *self);
void newton_warm(Newton *self);

#endif
