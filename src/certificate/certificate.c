/* Certifies optimality by weak Lagrangian duality. For any multipliers y of valid sign, the dual
 * function g(y) is at most the cost of every feasible policy. A policy is accepted if
 *
 *     gap = |objective - g(y)| / max(|objective|, |g(y)|, floor)
 *
 * plus margins for numerical error is within the tolerance, and so is its relative violation of the
 * limits. */
#include "certificate/certificate.h"

#include <float.h>

Certificate certificate_create(const Sweeper *sweeper, Pool *pool) {
  const Model *model = sweeper->model;
  const int64_t stages = model->layout.count;
  return (Certificate){.model = model,
                       .sweeper = sweeper_share(sweeper, pool),
                       .policy = TAKE(pool, double, stages * model->mdp.pairs),
                       .multiplier = TAKE(pool, double, model->limits.count),
                       .greedy = TAKE(pool, int32_t, stages * model->mdp.states),
                       .mass = TAKE(pool, double, stages * model->mdp.states),
                       .used = TAKE(pool, double, model->limits.count)};
}

static double gap_scale(const Model *model, double objective, double bound, double gross) {
  return fmax(fmax(fabs(objective), fabs(bound)), magnitudes_floor(&model->mdp.sizes, gross));
}

double certificate_scale(const Certificate *certificate) {
  return gap_scale(certificate->model, certificate->objective, certificate->bound,
                   certificate->gross_cost);
}

double relative_gap(const Model *model, double objective, double bound, double gross) {
  const double gap = fabs(objective - bound) / gap_scale(model, objective, bound, gross);
  return isnan(gap) ? INFINITY : gap;
}

double relative_violation(const Model *model, const double *used, const double *gross) {
  double worst = 0;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      if (used[r] >= model->limits.lower[r] && used[r] <= model->limits.upper[r]) continue;
      const double limit =
          used[r] > model->limits.upper[r] ? model->limits.upper[r] : model->limits.lower[r];
      const double floor = magnitudes_floor(&c->sizes, gross ? gross[r] : c->sizes.typical);
      const double excess = fabs(used[r] - limit) / fmax(fabs(limit), floor);
      worst = isnan(excess) ? INFINITY : fmax(worst, excess);
    }
  }
  max_over_ranks(model->context, &worst, 1);
  return worst;
}

void clip_multipliers(const Model *model, double *multiplier) {
  for (int64_t r = 0; r < model->limits.count; r++)
    if (!isfinite(multiplier[r]) || isinf(priced_limit(model, r, multiplier[r]))) multiplier[r] = 0;
}

static Proposal proposal(const Certificate *self) {
  const Model *model = self->model;
  const int64_t stages = self->weighted ? self->greedy_from - layout_stage(&model->layout, 0) : 0;
  return (Proposal){self->policy, stages * model->mdp.states, self->greedy,
                    self->settled ? -1 : self->least_probability};
}

static void run_policy(Certificate *self, double least_probability) {
  self->least_probability = least_probability;
  const Proposal policy = proposal(self);
  self->sweeper.careful = true;
  self->objective = sweep_occupy(&self->sweeper, &policy, self->used, self->mass);
  self->sweeper.careful = false;
  self->mass_error = self->sweeper.mass_error;
  self->gross_cost = self->sweeper.gross_cost;
  self->gap = relative_gap(self->model, self->objective, self->bound, self->gross_cost);
  self->violation = relative_violation(self->model, self->used, self->sweeper.gross_use);
}

/* Prices far larger than the objective cancel in the bound, and leave a rounding error. */
void certificate_set_bound(Certificate *certificate, double bound) {
  const Model *model = certificate->model;
  const int64_t count =
      layout_owns_end(&model->layout) ? model->limits.count : model_first_total(model);
  double size = 0;
  for (int64_t r = 0; r < count; r++)
    if (certificate->multiplier[r] != 0)
      size += 4 * DBL_EPSILON * fabs(certificate->multiplier[r]) *
              fabs(priced_limit(model, r, certificate->multiplier[r]));
  layout_sum(&model->layout, &size, 1);
  certificate->bound = bound;
  certificate->gap = relative_gap(model, certificate->objective, bound, certificate->gross_cost);
  certificate->rounding_error = size / certificate_scale(certificate);
}

/* A policy that exceeds a limit by less than the tolerance can still beat the bound by more, if the
 * limit's price is huge. The bound is continuous in the prices, and at most the objective where
 * they are 0, so some fraction of them closes the gap. Geometric bisection finds it. */
static void rescale_prices(Certificate *self) {
  const Pricing pricing = {.multiplier = self->multiplier};
  double low = 0;
  double high = 1;
  double share = 1;
  for (int halving = 0; halving < 80 && self->gap > 0.1 * self->rescaling; halving++) {
    const double next = low > 0 ? sqrt(low * high) : high / 16;
    for (int64_t r = 0; r < self->model->limits.count; r++) self->multiplier[r] *= next / share;
    share = next;
    self->bound = sweep_optimise(&self->sweeper, &pricing, NULL);
    self->gap = relative_gap(self->model, self->objective, self->bound, self->gross_cost);
    *(self->bound > self->objective ? &high : &low) = share;
  }
}

void certificate_evaluate(Certificate *certificate) {
  if (!certificate->priced) {
    clip_multipliers(certificate->model, certificate->multiplier);
    const Pricing pricing = {.multiplier = certificate->multiplier};
    certificate->bound = sweep_optimise(&certificate->sweeper, &pricing, certificate->greedy);
  }
  certificate->greedy_from = certificate->model->mdp.horizon;
  run_policy(certificate, 0);
  const double tolerance = certificate->rescaling;
  if (tolerance > 0 && certificate->violation <= tolerance &&
      certificate->bound > certificate->objective && certificate->gap > tolerance)
    rescale_prices(certificate);
  certificate_set_bound(certificate, certificate->bound);
}

double largest_magnitude(const Model *model, const double *limit_array) {
  double largest = 0;
  for (int64_t r = 0; r < model->limits.count; r++) largest = fmax(largest, fabs(limit_array[r]));
  max_over_ranks(model->context, &largest, 1);
  return largest;
}

static bool holds_with(Certificate *self, int64_t greedy_from, double least_probability,
                       double tolerance) {
  self->greedy_from = greedy_from;
  run_policy(self, least_probability);
  return certificate_holds(self, tolerance);
}

void certificate_clean(Certificate *certificate, double tolerance) {
  static const double levels[] = {1e-4, 1e-6, 1e-8, 0};
  const Model *model = certificate->model;
  const int64_t length = model->mdp.horizon;
  if (!certificate->weighted || certificate->crosses) return;
  /* Where no limit binds the greedy policy is exact, and monotone wherever Theorem 2 applies. */
  if (largest_magnitude(model, certificate->multiplier) == 0 &&
      holds_with(certificate, 0, 0, tolerance))
    return;
  /* A method need not have optimised the stages whose discount weight is negligible. */
  const double weightless =
      model->mdp.discount < 1 ? ceil(log(1e-4) / log(model->mdp.discount)) : INFINITY;
  if (weightless < (double)length &&
      holds_with(certificate, (int64_t)weightless, levels[0], tolerance))
    return;
  for (int n = 0; n < LENGTH(levels); n++)
    if (holds_with(certificate, length, levels[n], tolerance)) return;
}

void certificate_settle(Certificate *certificate) {
  const Model *model = certificate->model;
  const Proposal policy = proposal(certificate);
  double *probability = certificate->sweeper.pair;
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    for (int64_t x = 0, state = i * model->mdp.states; x < model->mdp.states; x++, state++)
      proposal_row(&policy, model->mdp.actions, state,
                   model_has_end(model) ? certificate->mass[state] : INFINITY,
                   probability + x * model->mdp.actions);
    copy_doubles(certificate->policy + i * model->mdp.pairs, probability, model->mdp.pairs);
  }
  certificate->weighted = certificate->settled = true;
  certificate->greedy_from = model->mdp.horizon;
}
