/* Reduces the dual variables of a degenerate optimum. The dual function g is concave and piecewise
 * linear in the prices. If it is flat just below a price y, Newton's method from t = 0,
 *
 *     t += (g(y) - g(t y)) / (slope of g(t y) in t)
 *
 * finds the start of the flat piece in a few sweeps. This treats one price, or one constraint's
 * prices, at a time. Per-stage limits of 0, of which there may be thousands, therefore get their
 * prices first, in a single sweep. */
#include "certificate/least_prices.h"

#include "transition/transition.h"

enum { NEWTON_STEPS = 40, WATCH_ROUNDS = 8, FRUITLESS_PROBES = 4 };

typedef struct {
  Certificate *certificate;
  const Model *model;
  double flat;   /* bounds this close are equal */
  double lowest; /* the bound may fall to this */
  double slack;  /* how far that is below the first bound */
  double sweeps; /* the remaining budget of sweeps */
  bool thorough; /* the model is so small that every price is probed */

  double *kept, *used;       /* limit arrays of scratch */
  bool *candidate;           /* a limit array: its price may be too high */
  bool *chosen;              /* a limit array: the prices being lowered */
  int32_t *greedy;           /* [deciding,X] */
  double *watched, *mass;    /* [count,X] */
  double *priced, *expected; /* [X*U] */
} Lowering;

static double bound_at(Lowering *self, Pricing pricing) {
  self->sweeps--;
  pricing.multiplier = self->certificate->multiplier;
  return sweep_optimise(&self->certificate->sweeper, &pricing, self->greedy);
}

static void run_greedy(Lowering *self, double *mass) {
  self->sweeps--;
  sweep_occupy(&self->certificate->sweeper, &(Proposal){.greedy = self->greedy}, self->used, mass);
}

static bool is_priced_zero(const Lowering *self, int64_t r) {
  const double y = self->kept[r];
  return y != 0 && priced_limit(self->model, r, y) == 0 && self->certificate->used[r] == 0;
}

/* Returns the least price of one limit of 0, in its stage's units, at which no watched state gains
 * by using the resource. `priced` holds the Q values at a price of 0, and `high` is a price known
 * to suffice. */
static double deterring_price(const Lowering *self, int64_t i, double shift, const Row *usage,
                              double high) {
  const Mdp *mdp = &self->model->mdp;
  const double negligible = exp2(-shift) * self->slack / mdp->states / (double)mdp->horizon /
                            model_weight(self->model, mdp->discount, i);
  double *amount = self->expected + mdp->pairs;
  double price = 0;
  row_expand(usage, mdp->pairs, amount);
  for (int x = 0, first = 0; x < mdp->states; x++, first += mdp->actions) {
    const double mass = self->watched[i * mdp->states + x];
    double best = INFINITY;
    for (int j = first; mass > 0 && j < first + mdp->actions; j++)
      best = fmin(best, self->priced[j] + high * amount[j]);
    for (int j = first; mass > 0 && j < first + mdp->actions; j++)
      if (high * amount[j] > 0 && mass * (best - self->priced[j]) > negligible)
        price = fmax(price, fmax((best - self->priced[j]) / fabs(amount[j]), 1e-290));
  }
  return fmin(price, fabs(high));
}

static void price_zero_limits(void *data, int64_t i, double shift, const double *later) {
  Lowering *self = data;
  const Model *model = self->model;
  double *multiplier = self->certificate->multiplier;
  bool expected = false;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const int64_t r = model_limit_index(model, c, i);
    const double factor = stage_price_factor(model, c, i) * exp2(-shift);
    if (!c->per_stage || !is_priced_zero(self, r) || !isnormal(factor * self->kept[r])) continue;
    if (!expected) transition_expect(model_transition(model, i), later, self->expected);
    expected = true;
    multiplier[r] = 0;
    price_stage(model, multiplier, i, exp2(-shift), shift, self->priced);
    add_scaled(self->priced, model->mdp.discount, self->expected, model->mdp.pairs);
    const double price =
        deterring_price(self, i, shift, model_usage(model, c, i), factor * self->kept[r]);
    multiplier[r] = copysign(price / factor, self->kept[r]) + 0.0;
  }
}

/* At first only the states that the policy reaches are watched. If another policy then beats the
 * bound by way of other states, those are watched too. */
static void lower_zero_limits(Lowering *self) {
  Certificate *certificate = self->certificate;
  const Model *model = self->model;
  const int64_t states = model->layout.count * model->mdp.states;
  copy_doubles(self->kept, certificate->multiplier, model->limits.count);
  copy_doubles(self->watched, certificate->mass, states);
  for (int round = 0; round < WATCH_ROUNDS; round++) {
    const double bound = bound_at(self, (Pricing){.before_stage = price_zero_limits, .data = self});
    if (bound >= self->lowest) {
      certificate->bound = bound;
      for (int64_t r = 0; r < model_first_total(model); r++)
        if (is_priced_zero(self, r)) self->candidate[r] = round > 0;
      return;
    }
    run_greedy(self, self->mass);
    add_scaled(self->watched, 1, self->mass, states);
    copy_doubles(certificate->multiplier, self->kept, model->limits.count);
  }
}

static double bound_at_share(Lowering *self, double share) {
  for (int64_t r = 0; r < self->model->limits.count; r++)
    if (self->chosen[r]) self->certificate->multiplier[r] = share * self->kept[r] + 0.0;
  return bound_at(self, (Pricing){0});
}

/* Returns the derivative of the last bound with respect to the factor on the chosen prices. */
static double slope(Lowering *self) {
  const Model *model = self->model;
  const int64_t count =
      layout_owns_end(&model->layout) ? model->limits.count : model_first_total(model);
  double sum = 0;
  run_greedy(self, NULL);
  for (int64_t r = 0; r < count; r++)
    if (self->chosen[r] && self->kept[r] != 0)
      sum += self->kept[r] * (self->used[r] - priced_limit(model, r, self->kept[r]));
  layout_sum(&model->layout, &sum, 1);
  return sum;
}

/* Lowers the chosen prices in proportion, and returns whether it could. */
static bool lower_chosen(Lowering *self) {
  Certificate *certificate = self->certificate;
  copy_doubles(self->kept, certificate->multiplier, self->model->limits.count);
  const bool is_flat = fabs(bound_at_share(self, 0.999) - certificate->bound) <= self->flat;
  double share = 0;
  for (int step = 0; is_flat && step < NEWTON_STEPS && share >= 0 && share < 1; step++) {
    const double bound = bound_at_share(self, share);
    if (bound >= fmax(self->lowest, certificate->bound - 0.1 * self->slack)) {
      certificate->bound = bound;
      return true;
    }
    share += (certificate->bound - bound) / slope(self);
  }
  copy_doubles(certificate->multiplier, self->kept, self->model->limits.count);
  return false;
}

/* Returns a stage's number of randomisations (actions beyond the first in each reached state),
 * minus its number of nonzero prices. */
static double spare_mixtures(const Certificate *certificate, int64_t i) {
  const Model *model = certificate->model;
  const int per_stage = model->limits.per_stage_count;
  const double *probability = certificate_stage(certificate, i);
  double spare = 0;
  for (int64_t state = i * model->mdp.states; state < (i + 1) * model->mdp.states; state++) {
    int taken = 0;
    for (int u = 0; u < model->mdp.actions; u++) taken += *probability++ > 0;
    if (certificate->mass[state] > 0) spare += taken - 1;
  }
  for (int64_t r = i * per_stage; r < (i + 1) * per_stage; r++)
    spare -= certificate->multiplier[r] != 0;
  return spare;
}

/* A price is determined by a state that randomises between two actions, at the price's stage or
 * earlier. Where there are fewer randomisations so far than nonzero prices so far, Hall's condition
 * fails and the price may be free to fall. The candidates are thus the stages at which the running
 * difference reaches a new minimum. */
static void find_candidates(Lowering *self) {
  const Model *model = self->model;
  const int per_stage = model->limits.per_stage_count;
  double *sum = self->used; /* by stage */
  double total = 0;
  double lowest = INFINITY;
  for (int64_t i = 0; per_stage > 0 && i < model->layout.deciding; i++) {
    sum[i] = total += spare_mixtures(self->certificate, i);
    lowest = fmin(lowest, total);
  }
  const double before = layout_over_earlier(&model->layout, total, MPI_SUM);
  lowest = fmin(layout_over_earlier(&model->layout, before + lowest, MPI_MIN), 0);
  for (int64_t i = 0; per_stage > 0 && i < model->layout.deciding; i++) {
    for (int64_t r = i * per_stage; r < (i + 1) * per_stage; r++)
      self->candidate[r] = before + sum[i] < lowest || self->thorough;
    lowest = fmin(lowest, before + sum[i]);
  }
  for (int64_t r = model_first_total(model); r < model->limits.count; r++)
    self->candidate[r] = true;
}

/* Chooses the last candidate with a nonzero price, taking whole-horizon limits first. Returns false
 * if there is none. */
static bool choose_next(Lowering *self, bool *total) {
  const Model *model = self->model;
  int64_t r = model->limits.count - 1;
  while (r >= 0 && !(self->candidate[r] && self->certificate->multiplier[r] != 0)) r--;
  *total = r >= model_first_total(model);
  const double own = r < 0 ? -1 : layout_part(&model->layout);
  double latest = own;
  max_over_ranks(model->context, &latest, 1);
  memset(self->chosen, 0, (size_t)model->limits.count);
  if (r >= 0 && (*total || own == latest)) {
    self->chosen[r] = true;
    self->candidate[r] = false;
  }
  return latest >= 0;
}

/* Chooses a per-stage constraint's nonzero prices. Returns whether there are several and all are
 * candidates. */
static bool choose_constraint(Lowering *self, const Constraint *c) {
  const Model *model = self->model;
  double counts[2] = {0}; /* the other prices, and the candidates */
  memset(self->chosen, 0, (size_t)model->limits.count);
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const int64_t r = model_limit_index(model, c, i);
    self->chosen[r] = self->certificate->multiplier[r] != 0;
    counts[self->candidate[r]] += self->chosen[r];
  }
  layout_sum(&model->layout, counts, LENGTH(counts));
  return counts[0] == 0 && counts[1] > 1;
}

static void lower_candidates(Lowering *self) {
  const Limits *limits = &self->model->limits;
  int fruitless = 0;
  for (int n = 0; n < limits->constraint_count && fruitless < FRUITLESS_PROBES; n++)
    if (limits->constraints[n].per_stage && choose_constraint(self, &limits->constraints[n]))
      fruitless += !lower_chosen(self);
  fruitless = 0;
  for (bool total = false; self->sweeps > 0 && choose_next(self, &total);) {
    const bool lowered = lower_chosen(self);
    fruitless = lowered || total || self->thorough ? 0 : fruitless + 1;
    if (fruitless == FRUITLESS_PROBES) break;
  }
}

static Code lower(Lowering *self, Pool *pool, double tolerance) {
  Certificate *certificate = self->certificate;
  const Model *model = self->model;
  const int64_t states = model->layout.count * model->mdp.states;
  double *first = TAKE(pool, double, model->limits.count);
  self->kept = TAKE(pool, double, model->limits.count);
  self->used = TAKE(pool, double, model->limits.count);
  self->candidate = TAKE(pool, bool, model->limits.count);
  self->chosen = TAKE(pool, bool, model->limits.count);
  self->greedy = certificate->greedy; /* a settled policy does not need it */
  TRY(pool_agree(model->context, pool));
  const double first_bound = certificate->bound;
  copy_doubles(first, certificate->multiplier, model->limits.count);
  copy_doubles(self->kept, first, model->limits.count);
  find_candidates(self);
  bool zeros = false;
  for (int64_t r = 0; r < model_first_total(model); r++) zeros |= is_priced_zero(self, r);
  if (model_has_end(model) && any_rank(model->context, zeros)) {
    self->watched = TAKE(pool, double, states);
    self->mass = TAKE(pool, double, states);
    self->priced = TAKE(pool, double, model->mdp.pairs);
    self->expected = TAKE(pool, double, 2 * (int64_t)model->mdp.pairs);
    TRY(pool_agree(model->context, pool));
    lower_zero_limits(self);
  }
  lower_candidates(self);
  certificate_set_bound(certificate, certificate->bound);
  if (certificate_holds(certificate, tolerance)) return ISOMDP_OK;
  copy_doubles(certificate->multiplier, first, model->limits.count);
  certificate_set_bound(certificate, first_bound);
  return ISOMDP_OK;
}

/* Returns whether a stationary policy has at least as many randomisations as nonzero prices. */
static bool pins_prices(const Certificate *certificate) {
  const Model *model = certificate->model;
  const double *policy = certificate_stage(certificate, 0);
  int64_t spare = 0;
  for (int x = 0; x < model->mdp.states; x++) {
    for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++)
      spare += certificate->mass[x] * policy[j] > 1e-9;
    spare -= certificate->mass[x] > 1e-9;
  }
  for (int64_t r = 0; r < model->limits.count; r++) spare -= certificate->multiplier[r] != 0;
  return !any_rank(model->context, spare < 0);
}

Code certificate_lower_prices(Certificate *certificate, double tolerance) {
  const Model *model = certificate->model;
  if (model->limits.constraint_count == 0) return ISOMDP_OK;
  const bool inexact = !model_has_end(model);
  if (model->mdp.stationary && pins_prices(certificate)) return ISOMDP_OK;
  double work =
      model_transition_entries(model) + 8.0 * model->mdp.pairs * (double)model->layout.count;
  layout_sum(&model->layout, &work, 1);
  if (model->mdp.periodic) work *= certificate->sweeper.horizon->sweeps(model);
  const double scale = certificate_scale(certificate);
  const double room = tolerance - certificate->gap - certificate->rounding_error;
  Lowering self = {
      .certificate = certificate,
      .model = model,
      .flat = ((inexact ? 0.02 * tolerance : 1e-12) + certificate->rounding_error) * scale,
      .slack = fmin((inexact ? 0.2 : 1e-3) * tolerance, 0.5 * room) * scale,
      .sweeps = 64 + 1e9 / (work + 1e4),
      .thorough = work * (double)model->mdp.horizon * model->limits.per_stage_count < 4e6};
  self.lowest = certificate->bound - self.slack;
  ScratchPool pool = {0};
  return lower(&self, &pool, tolerance);
}
