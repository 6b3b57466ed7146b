#include "sweep/sweep.h"

#include <float.h>

#include "sweep/induction.h"
#include "sweep/products.h"
#include "sweep/stationary/stationary.h"

Sweeper sweeper_create(const Model *model, Pool *pool) {
  const int64_t carried = (int64_t)model->mdp.states + 2 * (int64_t)model->limits.total_count + 3;
  return (Sweeper){model,
                   TAKE(pool, double, carried),
                   TAKE(pool, double, carried),
                   TAKE(pool, double, model->mdp.pairs),
                   TAKE(pool, double, model->mdp.pairs),
                   TAKE(pool, int32_t, model->mdp.states),
                   .gross_use = TAKE(pool, double, model->limits.count),
                   .handover = handover_create(model, pool)};
}

double sweep_seconds(const Model *model) {
  const double stage = 150 + (1 + 0.2 * model->limits.constraint_count) * model->mdp.pairs;
  const double entry = model_varies(model, &model->mdp.transition) ? 0.8 : 0.25;
  double nanoseconds =
      stage * (double)model->layout.count + entry * model_transition_entries(model);
  sum_over_ranks(model->context, &nanoseconds, 1);
  /* Policy iteration takes some hundreds of products with a chain, which the ranks share. */
  const double ranks = model->context->ranks;
  return 1e-9 * nanoseconds * (model->mdp.stationary ? 100 / (ranks * ranks) : 1);
}

/* Values are kept discounted to their own stage, so that late stages do not underflow. A constraint
 * with a milder discount can then overflow instead, and so can sums of the largest doubles. So they
 * are also divided by 2^shift. */
static double needed_shift(const Model *model, const double *multiplier, int64_t i) {
  const double headroom = 576;
  double shift = model->mdp.sizes.largest > 1e280 ? 64 : 0;
  for (int n = 0; multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double y = multiplier[model_limit_index(model, c, i)];
    if (c->sizes.largest > 1e280) shift = fmax(shift, 64);
    if (y == 0 || c->discount <= model->mdp.discount) continue;
    const double growth =
        (double)(layout_stage(&model->layout, i)) * log2(c->discount / model->mdp.discount);
    shift = fmax(shift, log2(fabs(y)) + growth - headroom);
  }
  return shift;
}

/* Whether local stage i has the priced cost of the stage after it. */
static bool repeats_prices(const Model *model, const double *multiplier, int64_t i) {
  if (i + 1 >= model->layout.deciding || model_cost(model, i) != model_cost(model, i + 1))
    return false;
  for (int n = 0; multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (c->discount != model->mdp.discount ||
        model_usage(model, c, i) != model_usage(model, c, i + 1) ||
        multiplier[model_limit_index(model, c, i)] !=
            multiplier[model_limit_index(model, c, i + 1)])
      return false;
  }
  return true;
}

/* priced += y * usage, where the product may overflow. An allowed action stays finite. */
static void add_saturating(double *priced, double y, const Row *usage) {
  for (int e = 0; e < usage->length; e++) {
    double *entry = priced + row_column(usage, e);
    if (*entry < INFINITY && usage->value[e] != 0)
      *entry = fmin(fmax(*entry + y * usage->value[e], -DBL_MAX), DBL_MAX);
  }
}

/* weight * cost + multiplier * usage at local stage i, in that stage's units over 2^shift. */
KERNEL static void price_stage(const Model *model, const double *multiplier, int64_t i,
                               double weight, double shift, double *priced) {
  const double *cost = model_cost(model, i);
  for (int j = 0; j < model->mdp.pairs; j++)
    priced[j] = cost[j] < INFINITY ? weight * cost[j] : INFINITY;
  double size = weight * model->mdp.sizes.largest;
  for (int n = 0; multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    double y = multiplier[model_limit_index(model, c, i)];
    if (y == 0 || i < c->begin || i >= c->end) continue;
    if (c->discount == model->mdp.discount) {
      y *= exp2(-shift);
    } else {
      const double growth =
          (double)layout_stage(&model->layout, i) * log2(c->discount / model->mdp.discount);
      y = copysign(exp2(log2(fabs(y)) + growth - shift), y);
    }
    size += fabs(y) * c->sizes.largest;
    if (size < 1e307)
      row_add(priced, y, model_usage(model, c, i));
    else
      add_saturating(priced, y, model_usage(model, c, i));
  }
}

void sweep_price_stage(const Model *model, const double *multiplier, int64_t i, double shift,
                       double *priced) {
  price_stage(model, multiplier, i, exp2(-shift), shift, priced);
}

static const double *priced_cost(Sweeper *self, const Pricing *pricing, int64_t i, double shift) {
  const Model *model = self->model;
  if (!pricing->multiplier && !pricing->without_cost && shift == 0) return model_cost(model, i);
  if (!repeats_prices(model, pricing->multiplier, i))
    price_stage(model, pricing->multiplier, i, pricing->without_cost ? 0 : exp2(-shift), shift,
                self->pair);
  return self->pair;
}

/* Adds multiplier * limit over the limits from `begin` up to `end`. */
static double add_budget(const Model *model, const double *multiplier, int64_t begin, int64_t end,
                         double budget) {
  for (int64_t r = begin; multiplier && r < end; r++)
    if (multiplier[r] != 0)
      budget +=
          multiplier[r] * (multiplier[r] > 0 ? model->limits.upper[r] : model->limits.lower[r]);
  return budget;
}

static void step_backward(Sweeper *self, const Pricing *pricing, int64_t i, bool moderate,
                          int32_t *greedy) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  const double later_shift = self->vector[states];
  double shift = needed_shift(model, pricing->multiplier, i);
  if (later_shift > 0) shift = fmax(shift, later_shift + log2(model->mdp.discount));
  const Transition *p = model_transition(model, i);
  if (p && shift == later_shift && pricing->before_stage)
    pricing->before_stage(pricing->data, i, shift, self->vector);
  Induction step = {.states = states,
                    .actions = model->mdp.actions,
                    .transition = p,
                    .repeated =
                        i + 1 < model->layout.deciding && p == model_transition(model, i + 1),
                    .moderate = moderate,
                    .now = priced_cost(self, pricing, i, shift),
                    .carry = model->mdp.discount,
                    .later = self->vector,
                    .expected = self->other,
                    .value = self->next,
                    .greedy = self->choice};
  if (p && greedy) step.greedy = greedy + i * states;
  if (later_shift != shift) step.carry = exp2(log2(model->mdp.discount) + later_shift - shift);
  if (p)
    induction_step(&step);
  else
    for (int64_t x = 0; x < states; x++) self->next[x] = step.now[x * model->mdp.actions];

  self->next[states] = shift;
  self->next[states + 1] =
      add_budget(model, pricing->multiplier, i * model->limits.per_stage_count,
                 (i + 1) * model->limits.per_stage_count, self->vector[states + 1]);
  sweeper_swap(self);
}

/* Whether this rank's part of a sweep stays far from overflow, from the values in `vector` on. The
 * shift keeps a multiplier that grows with the stage below 1e174. */
static bool is_moderate(const Sweeper *self, const Pricing *pricing) {
  const Model *model = self->model;
  const double most = 1e80;
  bool moderate = model->viable == model && model->mdp.sizes.largest < most;
  for (int n = 0; n < model->limits.constraint_count; n++)
    moderate &= model->limits.constraints[n].sizes.largest < most;
  for (int64_t r = 0; pricing->multiplier && r < model->limits.count; r++)
    moderate &= fabs(pricing->multiplier[r]) < most;
  for (int x = 0; x < model->mdp.states; x++) moderate &= fabs(self->vector[x]) < most;
  return moderate;
}

typedef struct {
  Sweeper *sweeper;
  const Pricing *pricing;
  int32_t *greedy;
} Backward;

/* From `vector`: the values, their shift, and the budget. */
static void sweep_own_stages(const Backward *self) {
  const bool moderate = is_moderate(self->sweeper, self->pricing);
  for (int64_t i = self->sweeper->model->layout.count - 1; i >= 0; i--)
    step_backward(self->sweeper, self->pricing, i, moderate, self->greedy);
}

/* The bound, if `vector` is that of stage 0. */
static double bound_at_start(const Backward *self) {
  const Model *model = self->sweeper->model;
  const double *vector = self->sweeper->vector;
  const int states = model->mdp.states;
  return exp2(vector[states]) * dot(model->mdp.initial, vector, states) -
         add_budget(model, self->pricing->multiplier, model_first_total(model), model->limits.count,
                    vector[states + 1]);
}

static double sweep_in_turn(const Backward *self) {
  Sweeper *sweeper = self->sweeper;
  const Layout *layout = &sweeper->model->layout;
  const int states = sweeper->model->mdp.states;
  zero_doubles(sweeper->vector, states + 2);
  /* A rank that has to wait anyway may as well touch its pages. */
  if (self->greedy && layout_has_later(layout))
    memset(self->greedy, 0, sizeof *self->greedy * (size_t)(layout->deciding * states));
  layout_receive_from_later(layout, sweeper->vector, states + 2);
  sweep_own_stages(self);
  layout_send_to_earlier(layout, sweeper->vector, states + 2);
  double bound = bound_at_start(self);
  layout_share_start(layout, &bound, 1);
  return bound;
}

static void sweep_from(void *data, const double *taken, double *given) {
  const Backward *self = data;
  const int states = self->sweeper->model->mdp.states;
  copy_doubles(self->sweeper->vector, taken, states);
  zero_doubles(self->sweeper->vector + states, 2);
  sweep_own_stages(self);
  copy_doubles(given, self->sweeper->vector, states);
}

/* Each rank adds the least by which the true values after its stages exceed those that it took
 * (MacQueen's bound), so the sum is a bound whatever the mismatches. It is NaN unless those are so
 * small that it is also the exact sweep's. */
static double sweep_at_once(Backward *self) {
  Sweeper *sweeper = self->sweeper;
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const double tolerance = 2e-13 * model->mdp.sizes.typical * (double)layout->count;
  const Mismatch mismatch = handover_settle(&sweeper->handover, false, tolerance, sweep_from, self);
  const double *shift_and_budget = sweeper->vector + model->mdp.states;
  const double weight = model_weight(model, model->mdp.discount, layout->count);
  double sums[] = {weight * mismatch.least +
                       (layout_owns_start(layout) ? bound_at_start(self) : -shift_and_budget[1]),
                   shift_and_budget[0] == 0 ? weight * mismatch.size : NAN};
  layout_sum(layout, sums, LENGTH(sums));
  return sums[1] <= 1e-11 * fabs(sums[0]) ? sums[0] : NAN;
}

double sweep_backward(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  if (sweeper->model->mdp.stationary) {
    stationary_price(sweeper->stationary, pricing->multiplier, pricing->without_cost);
    stationary_solve(sweeper->stationary);
    return stationary_bound(sweeper->stationary, greedy);
  }
  Backward self = {sweeper, pricing, greedy};
  const double bound = sweeper->at_once && !pricing->before_stage ? sweep_at_once(&self) : NAN;
  return isnan(bound) ? sweep_in_turn(&self) : bound;
}

KERNEL void sweep_evaluate(Sweeper *sweeper, const double *policy, double *value) {
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const double *later = sweeper->vector;
  if (model->mdp.stationary) {
    stationary_value(sweeper->stationary, policy, NULL, value);
    for (int x = 0; x < model->mdp.states; x++) value[x] = model->mdp.sign * value[x] + 0.0;
    return;
  }
  layout_receive_from_later(layout, sweeper->vector, model->mdp.states);
  for (int64_t i = layout->count - 1; i >= 0; i--) {
    const double *cost = model_cost(model, i);
    const Transition *p = model_transition(model, i);
    double *here = value + i * model->mdp.states;
    for (int64_t x = 0; x < model->mdp.states; x++) {
      here[x] = p ? 0 : model->mdp.sign * cost[x * model->mdp.actions];
      for (int64_t j = x * model->mdp.actions; p && j < (x + 1) * model->mdp.actions; j++) {
        const double chance = policy[i * model->mdp.pairs + j];
        if (chance == 0) continue;
        const Row row = transition_row(p, j);
        here[x] +=
            chance * (model->mdp.sign * cost[j] + model->mdp.discount * row_dot(&row, later));
      }
      here[x] = lesser(greater(here[x], -DBL_MAX), DBL_MAX);
    }
    later = here;
  }
  layout_send_to_earlier(layout, later, model->mdp.states);
}
