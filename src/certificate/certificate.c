/* Certifies optimality by weak Lagrangian duality. For any multipliers y of valid sign, the dual
 * function g(y) is at most the cost of every feasible policy. A policy is accepted if
 *
 *     gap = |objective - g(y)| / max(|objective|, |g(y)|, floor)
 *
 * plus margins for numerical error is within the tolerance, and so is its relative violation of the
 * limits. */
#include "certificate/certificate.h"

#include <float.h>

#include "model/soft_limits.h"

Certificate certificate_create(const Sweeper *sweeper, bool dense, Pool *pool) {
  const Model *model = sweeper->model;
  const int64_t stages = model->layout.count;
  return (Certificate){.model = model,
                       .sweeper = sweeper_share(sweeper, pool),
                       .policy = dense ? TAKE(pool, double, stages * model->mdp.pairs) : NULL,
                       .compact = compact_create(model, pool),
                       .multiplier = TAKE(pool, double, model->limits.count),
                       .greedy = TAKE(pool, int32_t, stages * model->mdp.states),
                       .mass = TAKE(pool, double, stages * model->mdp.states),
                       .used = TAKE(pool, double, model->limits.count),
                       .spare = TAKE(pool, double, model->limits.count)};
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
      if (limit_is_soft(model, r)) continue;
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
  for (int64_t r = 0; r < model->limits.count; r++) {
    if (!isfinite(multiplier[r]) || isinf(priced_limit(model, r, multiplier[r]))) multiplier[r] = 0;
    if (fabs(multiplier[r]) > limit_penalty(model, r))
      multiplier[r] = copysign(limit_penalty(model, r), multiplier[r]);
  }
}

static Proposal proposal(const Certificate *self) {
  const Model *model = self->model;
  const int64_t stages = self->weighted ? self->greedy_from - layout_stage(&model->layout, 0) : 0;
  return (Proposal){self->policy,
                    stages * model->mdp.states,
                    self->greedy,
                    self->settled ? -1 : self->least_probability,
                    self->is_compact ? &self->compact : NULL,
                    !model_has_end(model)};
}

static void run_policy(Certificate *self, double least_probability) {
  self->least_probability = least_probability;
  const Proposal policy = proposal(self);
  self->sweeper.careful = true;
  self->objective = sweep_occupy(&self->sweeper, &policy, self->used, self->mass);
  self->objective += self->penalty = soft_limits_cost(self->model, self->used);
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

/* By complementary slackness, a soft limit that the optimum exceeds has its penalty as its price. A
 * method may have left it without one, since no policy can change its use. */
static void price_excesses(Certificate *self) {
  const Model *model = self->model;
  bool changed = false;
  for (int64_t r = 0; r < model->limits.count; r++) {
    const double excess = limit_is_soft(model, r) ? limit_excess(model, r, self->used[r]) : 0;
    const bool lacks = self->multiplier[r] == 0 && fabs(excess) > 1e-12 * fabs(self->used[r]);
    self->spare[r] = lacks ? copysign(limit_penalty(model, r), excess) : self->multiplier[r];
    changed |= lacks;
  }
  if (!any_rank(model->context, changed)) return;
  const double bound = sweep_optimise(&self->sweeper, &(Pricing){.multiplier = self->spare}, NULL);
  if (!(bound > self->bound)) return;
  self->bound = bound;
  self->gap = relative_gap(model, self->objective, bound, self->gross_cost);
  copy_doubles(self->multiplier, self->spare, model->limits.count);
}

void certificate_price(Certificate *certificate) {
  clip_multipliers(certificate->model, certificate->multiplier);
  const Pricing pricing = {.multiplier = certificate->multiplier};
  certificate->bound = sweep_optimise(&certificate->sweeper, &pricing, certificate->greedy);
}

void certificate_evaluate(Certificate *certificate) {
  if (!certificate->priced) certificate_price(certificate);
  certificate->greedy_from = certificate->model->mdp.horizon;
  run_policy(certificate, 0);
  if (certificate->penalty > 0) price_excesses(certificate);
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

static void settle_dense(Certificate *self) {
  const Model *model = self->model;
  const Proposal policy = proposal(self);
  double *probability = self->sweeper.pair;
  for (int64_t state = 0; state < model->layout.deciding * model->mdp.states; state++) {
    proposal_row(&policy, model->mdp.actions, state, self->mass[state], probability);
    copy_doubles(self->policy + state * model->mdp.actions, probability, model->mdp.actions);
  }
}

/* The list of mixtures only shrinks, so it is rewritten in place. */
static void settle_compact(Certificate *self) {
  const int actions = self->model->mdp.actions;
  const int64_t states = self->model->layout.deciding * self->model->mdp.states;
  const CompactPolicy before = self->compact;
  Proposal policy = proposal(self);
  policy.compact = &before;
  self->compact.mixed = 0;
  for (int64_t state = 0, cursor = 0; state < states; state++) {
    const double *weight = state < policy.weighted ? compact_next(&before, state, &cursor) : NULL;
    if (weight)
      proposal_weigh(&policy, weight, actions, state, self->mass[state], self->sweeper.pair);
    if (weight)
      compact_set_state(&self->compact, state, self->sweeper.pair, self->pool);
    else
      before.action[state] = proposal_action(&policy, state, self->mass[state]);
  }
  self->is_compact = !self->policy;
  if (self->policy) compact_expand(&self->compact, 0, states, self->policy);
}

const double *certificate_stage(const Certificate *certificate, int64_t i) {
  const Mdp *mdp = &certificate->model->mdp;
  if (certificate->policy) return certificate->policy + i * mdp->pairs;
  compact_expand(&certificate->compact, i * mdp->states, mdp->states, certificate->sweeper.pair);
  return certificate->sweeper.pair;
}

void certificate_release_state(Certificate *certificate, int64_t state) {
  CompactPolicy *compact = &certificate->compact;
  int64_t cursor = certificate->policy ? 0 : compact_rank(compact, state);
  if (certificate->policy)
    zero_doubles(certificate->policy + state * compact->actions, compact->actions);
  else if (compact_next(compact, state, &cursor))
    zero_doubles(compact->weight + (cursor - 1) * compact->actions, compact->actions);
  else
    compact->action[state] = -1;
}

void certificate_settle(Certificate *certificate) {
  const Model *model = certificate->model;
  if (certificate->is_compact || !certificate->policy)
    settle_compact(certificate);
  else
    settle_dense(certificate);
  certificate->weighted = certificate->settled = true;
  certificate->greedy_from = model->mdp.horizon;
}
