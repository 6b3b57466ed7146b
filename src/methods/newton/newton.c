/* The outer loop of the interior-point method of newton.h, and its Method interface. Progress is
 * measured by
 *
 *     merit = complementarity + 0.3 * residual
 *
 * If the merit stagnates, the method recentres. If mu stagnates, it restarts with another
 * scaling. */
#include "methods/newton/newton.h"

#include "methods/newton/block.h"
#include "methods/newton/newton_forecast.h"
#include "model/stage_share.h"

/* The number of steps without halving the merit before the method recentres, and without halving mu
 * before it restarts. */
enum { MERIT_PATIENCE = 8, SMOOTHING_PATIENCE = 60 };

enum { ATTEMPTS = 7 };

static Code allocate(Newton *self) {
  const Model *model = self->job.model;
  Pool *pool = self->job.pool;
  TRY(newton_filters(model, self->job.settings)
          ? stage_share_create(model, pool, &self->model)
          : state_model_create(model, BLOCK, pool, &self->model));
  TRY(priced_limits_create(&self->model, pool, &self->limits));
  const int64_t limits = self->limits.count;
  TRY(path_sweeper_create(&self->model, &self->limits, pool, &self->sweeper));
  self->point = point_create(&self->sweeper, pool);
  self->trial = point_create(&self->sweeper, pool);
  self->policy_change = TAKE(pool, double, self->model.count * self->model.pairs);
  self->fallback = (Point){.policy = TAKE(pool, double, self->model.count * self->model.pairs),
                           .slack = TAKE(pool, double, 2 * limits),
                           .dual = TAKE(pool, double, 2 * limits),
                           .excess = TAKE(pool, double, 2 * limits)};
  self->excess_change = TAKE(pool, double, 2 * limits);
  self->fallback_error = INFINITY;
  self->slack_change = TAKE(pool, double, 2 * limits);
  self->dual_change = TAKE(pool, double, 2 * limits);
  double **by_limit[] = {&self->price_change,  &self->slack_diagonal, &self->slackness,
                         &self->predicted,     &self->correction[0],  &self->correction[1],
                         &self->correction[2], &self->scratch};
  for (int n = 0; n < LENGTH(by_limit); n++) *by_limit[n] = TAKE(pool, double, limits);
  if (self->job.settings->checkpoint) {
    self->saved_policy = TAKE(pool, double, model->layout.count * model->mdp.pairs);
    self->saved_eta = TAKE(pool, double, model->layout.count * model->mdp.pairs);
    for (int n = 0; n < LENGTH(self->saved_sides); n++)
      self->saved_sides[n] = TAKE(pool, double, model->limits.count);
  }
  TRY(pool_agree(model->context, pool));
  return price_system_create(&self->sweeper, self->model.by_stages ? 0 : price_system_size(limits),
                             pool, self->policy_change, &self->system);
}

static Code start(const Job *job, Newton **state) {
  Newton *self = *state = TAKE(job->pool, Newton, 1);
  TRY(pool_agree(job->model->context, job->pool));
  self->job = *job;
  TRY(allocate(self));
  newton_start_attempt(self, 0, job->model->mdp.sizes.typical);
  return ISOMDP_OK;
}

static void finish(Newton *self) { price_system_destroy(self->system); }

static bool is_stalled(const Newton *self) {
  const Progress *progress = &self->progress;
  return progress->steps > progress->smoothing_step + SMOOTHING_PATIENCE ||
         self->point.smoothing < 1e-24 * progress->first_smoothing;
}

bool newton_is_beaten(const Newton *self) {
  return is_stalled(self) && self->progress.attempt + 1 == ATTEMPTS;
}

static void give_up_attempt(Newton *self) {
  self->progress.smoothing_step = -2 * (int64_t)SMOOTHING_PATIENCE;
}

static double largest_dual(const Newton *self) {
  double largest = 0;
  for (int i = 0; i < side_count(self); i++) largest = fmax(largest, self->point.dual[i]);
  share_first_rank(self->job.model->context, &largest, 1);
  return largest;
}

static void copy_point(const Newton *self, Point *to, const Point *from) {
  to->smoothing = from->smoothing;
  copy_doubles(to->policy, from->policy, self->model.count * self->model.pairs);
  copy_doubles(to->slack, from->slack, side_count(self));
  copy_doubles(to->dual, from->dual, side_count(self));
  copy_doubles(to->excess, from->excess, side_count(self));
}

/* Saves the point if it is the best so far. This is called before the method recentres, restarts or
 * gives up. */
static void keep_fallback(Newton *self) {
  const Estimates estimates = newton_estimate(self);
  const double error = fmax(estimates.gap, estimates.violation);
  if (!(error < self->fallback_error)) return;
  self->fallback_error = error;
  copy_point(self, &self->fallback, &self->point);
}

static void fall_back(Newton *self) {
  keep_fallback(self);
  give_up_attempt(self);
  if (self->fallback_error == INFINITY) return;
  copy_point(self, &self->point, &self->fallback);
  newton_price_point(self, &self->point);
  path_sweep_forward(&self->sweeper, &self->point, NULL);
}

/* Prices far from the typical cost are the usual cause of a stall, so each attempt has its own
 * scale. */
static void retry(Newton *self) {
  const Magnitudes *sizes = &self->job.model->mdp.sizes;
  const double prices = fmin(fmax(largest_dual(self), sizes->typical), 1e12 * sizes->largest);
  const double scales[ATTEMPTS] = {0,
                                   prices,
                                   sizes->largest,
                                   1e4 * sizes->largest,
                                   1e-4 * sizes->typical,
                                   0.1 * sizes->typical,
                                   30 * prices};
  newton_start_attempt(self, self->progress.attempt + 1, scales[self->progress.attempt + 1]);
}

/* A mu as large as the residual keeps the way back to the central path short. But if mu has not
 * halved for many steps, it is reduced instead, and the steps in the prices alone make the
 * progress. */
static void start_recentring(Newton *self) {
  Progress *progress = &self->progress;
  const Errors errors = newton_errors(self, &self->point);
  const double wanted = fmax(merit(errors) / errors.size, self->point.smoothing);
  const bool circling = progress->steps > progress->smoothing_step + SMOOTHING_PATIENCE / 3;
  self->point.smoothing = fmin(wanted, (circling ? 0.3 : 30) * progress->best_smoothing);
  progress->least_smoothing = self->point.smoothing;
  progress->recentring = true;
  newton_centre_point(self, &self->point);
}

static void note_progress(Newton *self) {
  Progress *progress = &self->progress;
  const Errors errors = newton_errors(self, &self->point);
  progress->steps++;
  progress->least_smoothing = fmin(progress->least_smoothing, self->point.smoothing);
  /* Rounding may keep recentring from reaching the central path, so the test loosens with each
   * step. */
  const double near =
      0.05 * pow(1.3, (double)(progress->steps - progress->merit_step - MERIT_PATIENCE));
  if (progress->recentring ? errors.residual <= fmin(near, 10) * errors.complementarity
                           : merit(errors) < 0.5 * progress->best_merit) {
    progress->recentring = false;
    progress->best_merit = merit(errors);
    progress->best_infeasibility = errors.infeasibility;
    progress->merit_step = progress->steps;
  }
  if (!progress->recentring && errors.infeasibility < 0.5 * progress->best_infeasibility &&
      progress->best_infeasibility > 0.3 * self->job.settings->tolerance) {
    progress->best_infeasibility = errors.infeasibility;
    progress->merit_step = progress->steps;
  }
  if (self->point.smoothing < 0.5 * progress->best_smoothing) {
    progress->best_smoothing = self->point.smoothing;
    progress->smoothing_step = progress->steps;
  }
}

/* Takes one step. An abandoned step leaves the point unchanged, so that it can be repeated. */
static Code advance(Newton *self, Factoring *outcome) {
  Progress *progress = &self->progress;
  if (is_stalled(self) || progress->steps >= progress->merit_step + MERIT_PATIENCE)
    keep_fallback(self);
  if (is_stalled(self) && progress->attempt + 1 < ATTEMPTS) retry(self);
  if (!progress->recentring && progress->steps >= progress->merit_step + MERIT_PATIENCE)
    start_recentring(self);
  self->sweeper.looseness =
      fmin(1e6 * self->job.settings->tolerance, 1) * (newton_is_safeguarding(self) ? 1e-4 : 1);
  TRY(newton_factor(self, outcome));
  if (*outcome != FACTORED) return ISOMDP_OK;
  const double length = progress->length;
  TRY(progress->recentring ? newton_recentre(self) : newton_follow_path(self));
  if (price_system_was_abandoned(self->system)) {
    progress->length = length;
    *outcome = ABANDONED;
    return ISOMDP_OK;
  }
  const double after = merit(newton_errors(self, &self->trial));
  if (progress->recentring && !isfinite(after)) *outcome = NOT_POSITIVE;
  if (!progress->recentring &&
      !(after < 100 * fmin(merit(newton_errors(self, &self->point)), progress->best_merit))) {
    progress->merit_step = progress->steps++ - MERIT_PATIENCE; /* The next step recentres. */
    return ISOMDP_OK;
  }
  if (*outcome != FACTORED) return ISOMDP_OK;
  const Point old = self->point;
  self->point = self->trial;
  self->trial = old;
  note_progress(self);
  return ISOMDP_OK;
}

static Code step(Newton *self, Iteration *iteration, Estimates *estimates) {
  const Progress *progress = &self->progress;
  Factoring outcome = FACTORED;
  TRY(advance(self, &outcome));
  iteration->abandoned = outcome == ABANDONED;
  if (iteration->abandoned) return ISOMDP_OK;
  if (outcome == NOT_POSITIVE) give_up_attempt(self);
  if (newton_is_beaten(self)) fall_back(self);
  *estimates = newton_estimate(self);
  estimates->diverging = estimates->violation > 0 &&
                         (progress->recentring || is_stalled(self) || progress->steps % 4 == 0) &&
                         progress->merit_step < progress->steps;
  if (newton_is_beaten(self)) estimates->stall = STALL_NO_PROGRESS;
  if (*self->sweeper.unsettled) estimates->stall = STALL_NO_PROGRESS;
  estimates->struggling = progress->attempt > 0;
  iteration->kind = progress->recentring ? "recentre" : "newton";
  iteration->cost = estimates->cost;
  return ISOMDP_OK;
}

const Method newton_method = {.name = "newton",
                              .horizons = FINITE_HORIZON | PERIODIC_HORIZON,
                              .successors = {"admm", "fold"},
                              .forecast = newton_forecast,
                              .leeway = 2,
                              .memory = newton_memory,
                              .start = start,
                              .finish = finish,
                              .warm = newton_warm,
                              .step = step,
                              .propose = newton_propose,
                              .farkas_ray = newton_farkas_ray,
                              .fields = newton_list_fields,
                              .restored = newton_restored};
