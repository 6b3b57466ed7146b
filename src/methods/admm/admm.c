/* The alternating direction method of multipliers (ADMM) for the occupation-measure LP:
 *
 *     minimise q' alpha  subject to  A alpha = b,  alpha = z,  z >= 0
 *
 * This file runs the rounds and the restarts, and implements the Method interface. The step is in
 * admm_step.c, and the update of rho and mu in admm_metric.c. */
#include "methods/admm/admm.h"

#include "base/petsc.h"

double admm_memory(const Model *model, const Settings *settings) {
  (void)settings;
  const double stage =
      10.0 * (model->mdp.pairs + model->limits.per_stage_count) + 3.0 * model->mdp.states;
  return sizeof(double) * stage * (double)model->layout.count + system_memory(model);
}

static Code allocate(Admm *self) {
  const Model *model = self->job.model;
  Pool *pool = self->job.pool;
  TRY(lp_create(model, pool, &self->lp));
  /* Every rank has room for the whole-horizon part, which a checkpoint restores on all. */
  const int64_t variables = lp_slack(&self->lp, self->lp.banks, 0);
  const int64_t equations = model->layout.count * model->mdp.states + model->limits.count;
  double **by_variable[] = {&self->cost, &self->point, &self->anchor, &self->alpha,
                            &self->z,    &self->eta,   &self->target, &self->correction};
  for (int n = 0; n < LENGTH(by_variable); n++) *by_variable[n] = TAKE(pool, double, variables);
  self->rhs = TAKE(pool, double, equations);
  self->dual = TAKE(pool, double, equations);
  self->duals = TAKE(pool, double, equations);
  self->drift = TAKE(pool, double, model->limits.count);
  self->mean = TAKE(pool, double, model->limits.count);
  self->unit = TAKE(pool, double, model->layout.count);
  self->weight = TAKE(pool, double, self->lp.occupied);
  self->theta = TAKE(pool, double, self->lp.occupied);
  TRY(pool_agree(model->context, pool));
  return system_create(&self->lp, pool, self->correction, &self->system);
}

/* A barely feasible limit drives the duals up until rounding error dominates. After a stall the
 * limits are therefore relaxed by half the tolerance. */
static void allow(Admm *self) {
  if (self->counters.attempt > 0) lp_allow(&self->lp, 0.5 * self->job.settings->tolerance);
}

void admm_load_costs(Admm *self) {
  const Model *model = self->job.model;
  zero_doubles(self->cost, self->lp.variables);

  zero_doubles(self->duals, self->lp.equations);
  for (int64_t i = 0; i < model->layout.count; i++) {
    const double weight = admm_weight(model, i);
    const double *cost = model_cost(model, i);
    for (int j = 0; j < model->mdp.pairs; j++)
      self->cost[i * model->mdp.pairs + j] = cost[j] < INFINITY ? weight * cost[j] : 0;
  }
  for (int bank = 1; bank < self->lp.banks; bank++)
    for (int64_t r = 0; r < self->lp.slacks; r++) {
      const double cost = lp_excess_cost(&self->lp, bank, r);
      self->cost[lp_slack(&self->lp, bank, r)] = cost < INFINITY ? cost : 0;
    }
}

/* Unavoidable penalties would swamp the other costs in every solve. The reduced costs have the same
 * optimum, and those penalties cancel in them. A reduced cost that is still huge excludes its
 * action just as well after it is capped. */
static void shape_costs(Admm *self) {
  const Model *model = self->job.model;
  const double most = 1e4 * admm_typical_rho(self) / model->mdp.pairs;
  if (self->as_printed || model->mdp.sizes.largest <= 1e3 * most) return;
  admm_fold_values(self);
  for (int64_t j = 0; j < self->lp.occupied; j++)
    self->cost[j] = self->lp.metric[j] > 0 ? fmin(self->cost[j], most) : 0;
}

static void start_afresh(Admm *self) {
  admm_load_costs(self);
  zero_doubles(self->point, self->lp.variables);
  self->counters.ray_size = 0;
  self->counters.best_error = INFINITY;
  self->counters.best_round = self->counters.rounds;
  allow(self);
  admm_start_metric(self);
  /* An excess starts at 0 with its penalty as its reduced cost, however large that is. */
  for (int64_t j = lp_slack(&self->lp, 1, 0); j < self->lp.variables; j++)
    self->point[j] = -self->lp.metric[j] * self->cost[j];
  shape_costs(self);
}

static void retry(Admm *self) {
  self->counters.attempt++;
  start_afresh(self);
}

Code admm_start(const Job *job, const Printed *as_printed, Admm **state) {
  const Model *model = job->model;
  TRY(system_check_size(model));
  Admm *self = *state = TAKE(job->pool, Admm, 1);
  TRY(pool_agree(model->context, job->pool));
  *self = (Admm){.job = *job,
                 .as_printed = as_printed,
                 .adaptive = !as_printed && job->settings->metric == METRIC_ADAPTIVE};
  TRY(allocate(self));
  admm_start_descents(self);
  start_afresh(self);
  return ISOMDP_OK;
}

void admm_finish(Admm *self) { system_destroy(self->system); }

/* Sets the next round's point and target from z and eta. */
static void restart_at_new_metric(Admm *self) {
  if (self->counters.descents > 0) admm_occupation(self, self->z);
  if (admm_is_stalled(self) && admm_can_retry(self))
    retry(self);
  else
    admm_adapt_metric(self);
  admm_set_target(self);
  self->factored = false;
}

/* Does the same with a fixed rho. Subgradient steps have changed z, and the paper does not say what
 * becomes of eta: method paper keeps all of it, and method admm keeps it only where z is still
 * 0. */
static void restart_at_fixed_rho(Admm *self) {
  const StandardLp *lp = &self->lp;
  const int64_t changed = self->counters.descents > 0 ? lp->occupied : 0;
  for (int64_t j = 0; j < lp->variables; j++) self->point[j] = self->z[j] + self->eta[j];
  if (changed) admm_occupation(self, self->z);
  for (int64_t j = 0; !self->as_printed && j < changed; j++)
    self->point[j] = self->z[j] > 0 ? self->z[j] : self->eta[j];
  admm_set_target(self);
  /* The point z + eta cannot represent a z and an eta that are both nonzero, but the target can. */
  for (int64_t j = 0; self->as_printed && j < changed; j++)
    self->target[j] += self->z[j] - greater(self->point[j], 0);
}

static void begin_round(Admm *self) {
  if (self->adaptive)
    restart_at_new_metric(self);
  else
    restart_at_fixed_rho(self);
  self->counters.steps = self->counters.descents = 0;
  self->counters.planned = -1;
}

static int64_t round_length(const Admm *self) {
  const int64_t asked = self->job.settings->admm_steps;
  if (asked > 0) return asked;
  if (self->adaptive) return 5;
  /* A few steps give reduced costs that are good enough for the subgradient step. */
  return !self->as_printed && self->counters.isotonic_gap > 0 ? 3 : 10;
}

KERNEL static void end_round(Admm *self, int64_t iteration, Estimates *estimates) {
  admm_measure_residual(self);
  add_scaled(self->cost, 1, self->correction, self->lp.variables);
  admm_multipliers(self, self->dual, self->drift);
  self->counters.rounds++;
  admm_assess(self, estimates);
  admm_average_multipliers(self, fmax(estimates->gap, estimates->violation));
  admm_plan_descents(self, iteration, estimates);
}

static Code take_admm_step(Admm *self, Iteration *iteration, Estimates *estimates) {
  Counters *counters = &self->counters;
  if (counters->planned >= 0)
    begin_round(self);
  else if (counters->steps == 0)
    admm_set_target(self);
  while (!self->factored) {
    Factoring outcome = FACTORED;
    self->lp.is_refined = admm_is_early(self);
    TRY(system_factor(self->system, &outcome));
    self->factored = outcome == FACTORED;
    iteration->abandoned = outcome == ABANDONED;
    if (iteration->abandoned) return ISOMDP_OK;
    if (self->factored || !admm_can_retry(self)) break;
    retry(self);
    admm_set_target(self);
  }
  if (!self->factored) {
    estimates->round_over = true;
    estimates->stall = STALL_BREAKDOWN;
    return ISOMDP_OK;
  }
  admm_set_inflow(self);
  TRY(admm_solve_system(self));
  const bool last = ++counters->steps >= round_length(self);
  if (last || iteration->observed || iteration->measured) admm_observe(self);
  if (iteration->measured) iteration->residual = admm_primal_residual(self);
  if (last)
    end_round(self, iteration->number, estimates);
  else
    admm_update(self);
  return ISOMDP_OK;
}

Code admm_step(Admm *self, Iteration *iteration, Estimates *estimates) {
  const bool descending = self->counters.descents < self->counters.planned;
  estimates->round_over = false;
  iteration->kind = descending ? "subgradient" : "admm";
  if (descending)
    admm_descend(self, iteration->number);
  else
    TRY(take_admm_step(self, iteration, estimates));
  if (iteration->measured) iteration->cost = admm_policy_cost(self, iteration->measured);
  return ISOMDP_OK;
}

/* Supplies boundary values for the time-parallel sweeps. The duals of the flow equations are minus
 * the values, discounted to stage 0. With fewer than four ranks, two rounds of parallel sweeps take
 * as long as one sequential sweep. */
static void guess_boundaries(const Admm *self) {
  const Model *model = self->job.model;
  Certificate *certificate = self->job.certificate;
  Sweeper *sweeper = &certificate->sweeper;
  sweeper->parallel = false;
  if (layout_parts(&model->layout) >= 4 && self->job.settings->tolerance >= 1e-7)
    sweeper->horizon->guess(sweeper, certificate->policy, self->duals, -1 / admm_weight(model, 0));
}

void admm_propose(Admm *self) {
  Certificate *certificate = self->job.certificate;

  admm_clean_occupation(self, certificate->policy);
  if (!model_has_end(self->job.model)) admm_drop_idle_states(self, certificate->policy);
  admm_clean_multipliers(self, certificate->multiplier);
  guess_boundaries(self);
  certificate->weighted = true;
  certificate->priced = false;
  admm_prefer_mean(self);
  certificate->rescaling = 2 * self->lp.allowance;
}

/* If the problem is infeasible, the duals diverge along a Farkas ray. The candidates are the
 * accumulated duals and their last increment. */
bool admm_farkas_ray(Admm *self, int guess, double *weight) {
  if (guess == 0) admm_multipliers(self, self->duals, weight);
  if (guess == 1) copy_doubles(weight, self->drift, self->job.model->limits.count);
  return guess <= 1;
}

/* The saved state is valid only for its own type of metric, so that overrides the setting. */
void admm_restored(Admm *self) {
  self->adaptive = self->counters.smoothing > 0;
  /* The whole-horizon parts were restored on all ranks, and are variables only on the last. */
  for (int bank = 0; bank < self->lp.banks; bank++)
    zero_doubles(self->z + lp_slack(&self->lp, bank, self->lp.slacks),
                 self->job.model->limits.count - self->lp.slacks);
  admm_set_units(self);
  allow(self);
}

static bool is_tuned(const Model *model, const Settings *settings) {
  static const char *const names[] = {"rho",   "lambda", "admm-steps", "subgradient-steps",
                                      "boost", "penalty"};
  for (int i = 0; i < LENGTH(names); i++)
    if (isomdp_settings_get(settings, names[i])) return true;
  return (petsc_has_solver_options(model->context) && !horizon_of(model)->iterative) ||
         settings->isotonic == ISOTONIC_ON || settings->metric != METRIC_ADAPTIVE;
}

static Forecast forecast(const Model *model, const Settings *settings) {
  if (is_tuned(model, settings))
    return (Forecast){0, .why = "options that only it takes were given"};
  /* The fill of the factorisation is unpredictable, so this estimate ranks ADMM after columns
   * unless there are very many limits. */
  if (horizon_of(model)->iterative)
    return (Forecast){5000 * sweep_seconds(model) + 0.5, .why = "there are very many limits"};
  const double passes = 1.5e-8 * model->mdp.pairs * (double)model->layout.count;
  double seconds = 90 * (1e-5 + passes + system_seconds(model));
  max_over_ranks(model->context, &seconds, 1);
  return (Forecast){seconds,
                    .why = model_is_limited(model, true)
                               ? "there are limits at each stage, and few states for so many stages"
                               : "there are many whole-horizon limits for so few states"};
}

static Code start(const Job *job, Admm **state) { return admm_start(job, NULL, state); }

const Method admm_method = {
    .name = "admm", .successors = {"newton"}, .forecast = forecast, .start = start, ADMM_PARTS};
