/* Evaluates the Lagrangian dual function over a finite horizon, by backward induction (Bellman):
 *
 *     V_k(x) = min over u of  priced cost_k(x,u) + discount (P_k V_{k+1})(x,u)
 *     g(y)   = initial . V_0 - y . limit
 *
 * The vector that passes from stage to stage holds V [X], its binary exponent `shift`, and the
 * running sum of y . limit, which is called the budget. */
#include "bellman/finite/finite.h"

#include "model/restriction.h"

#include <float.h>

#include "bellman/finite/induction.h"

/* Values are discounted to their own stage, so that late stages do not underflow. A constraint
 * whose discount is closer to 1 can then overflow instead, as can sums of the largest doubles. The
 * values are therefore also divided by 2^shift. Returns the shift that local stage i needs. */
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

/* Returns whether local stage i has the same priced cost as the next stage. */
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

static const double *priced_cost(Sweeper *self, const Pricing *pricing, int64_t i, double shift) {
  const Model *model = self->model;
  if (!pricing->multiplier && !pricing->without_cost && shift == 0) return model_cost(model, i);
  if (self->state->priced_stage != i + 1 || !repeats_prices(model, pricing->multiplier, i))
    price_stage(model, pricing->multiplier, i, pricing->without_cost ? 0 : exp2(-shift), shift,
                self->pair);
  self->state->priced_stage = i;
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
  const double later_shift = self->state->vector[states];
  double shift = needed_shift(model, pricing->multiplier, i);
  if (later_shift > 0) shift = fmax(shift, later_shift + log2(model->mdp.discount));
  const Transition *p = model_transition(model, i);
  if (p && shift == later_shift && pricing->before_stage)
    pricing->before_stage(pricing->data, i, shift, self->state->vector);
  Induction step = {.states = states,
                    .actions = model->mdp.actions,
                    .transition = p,
                    .repeated =
                        i + 1 < model->layout.deciding && p == model_transition(model, i + 1),
                    .moderate = moderate,

                    .carry = model->mdp.discount,
                    .later = self->state->vector,
                    .expected = self->state->expected,
                    .value = self->state->next,
                    .greedy = self->state->choice};
  if (p && greedy) step.greedy = greedy + i * states;
  if (later_shift != shift) step.carry = exp2(log2(model->mdp.discount) + later_shift - shift);
  /* Action elimination needs the last stage's bounds, which the step by terms does not keep. */
  const bool by_terms = moderate && shift == 0 && later_shift == 0 && is_structured(model, i) &&
                        !induction_eliminates(p) &&
                        term_induction_step(&self->state->terms, model, pricing, i, &step);
  if (!by_terms) step.now = priced_cost(self, pricing, i, shift);
  if (!by_terms && p) induction_step(&step);
  for (int64_t x = 0; !p && x < states; x++)
    step.value[x] = model->mdp.periodic ? step.later[x] : step.now[x * model->mdp.actions];
  if (model->mdp.periodic) model_cover_dead(model, i, step.value);
  const double unit = exp2(shift);
  for (int x = 0; pricing->value && x < states; x++)
    pricing->value[i * states + x] =
        step.value[x] == 0 ? 0 : lesser(greater(unit * step.value[x], -DBL_MAX), DBL_MAX);

  self->state->next[states] = shift;
  self->state->next[states + 1] =
      add_budget(model, pricing->multiplier, i * model->limits.per_stage_count,
                 (i + 1) * model->limits.per_stage_count, self->state->vector[states + 1]);
  finite_swap(self->state);
}

/* Returns whether this rank's part of a sweep, starting from the values in `vector`, stays far from
 * overflow. The shift keeps a multiplier that grows with the stage below 1e174. */
static bool is_moderate(const Sweeper *self, const Pricing *pricing) {
  const Model *model = self->model;
  const double most = 1e80;
  bool moderate = model->viable == model && model->mdp.sizes.largest < most;
  for (int n = 0; n < model->limits.constraint_count; n++)
    moderate &= model->limits.constraints[n].sizes.largest < most;
  for (int64_t r = 0; pricing->multiplier && r < model->limits.count; r++)
    moderate &= fabs(pricing->multiplier[r]) < most;
  for (int x = 0; x < model->mdp.states; x++) moderate &= fabs(self->state->vector[x]) < most;
  return moderate;
}

typedef struct {
  Sweeper *sweeper;
  const Pricing *pricing;
  int32_t *greedy;
  bool moderate;
  bool shifted; /* some segment needed a shift, which a relay does not pass on */
} Backward;

/* Sweeps this rank's stages, starting from the values, the shift and the budget in `vector`. */
static void sweep_own_stages(const Backward *self) {
  const bool moderate = is_moderate(self->sweeper, self->pricing);
  self->sweeper->state->priced_stage = -1;
  for (int64_t i = self->sweeper->model->layout.count - 1; i >= 0; i--)
    step_backward(self->sweeper, self->pricing, i, moderate, self->greedy);
}

/* Returns the bound, provided that `vector` belongs to stage 0. */
static double bound_at_start(const Backward *self) {
  const Model *model = self->sweeper->model;
  const double *vector = self->sweeper->state->vector;
  const int states = model->mdp.states;
  return exp2(vector[states]) * dot(model->mdp.initial, vector, states) -
         add_budget(model, self->pricing->multiplier, model_first_total(model), model->limits.count,
                    vector[states + 1]);
}

static double sweep_sequentially(const Backward *self) {
  Sweeper *sweeper = self->sweeper;
  const Layout *layout = &sweeper->model->layout;
  const int states = sweeper->model->mdp.states;
  zero_doubles(sweeper->state->vector, states + 2);
  if (self->pricing->terminal)
    copy_doubles(sweeper->state->vector, self->pricing->terminal, states);
  /* A rank that must wait for its neighbour uses the time to take its page faults. */
  if (self->greedy && layout_has_later(layout))
    memset(self->greedy, 0, sizeof *self->greedy * (size_t)(layout->deciding * states));
  layout_receive_from_later(layout, sweeper->state->vector, states + 2);
  sweep_own_stages(self);
  layout_send_to_earlier(layout, sweeper->state->vector, states + 2);
  double bound = bound_at_start(self);
  layout_share_start(layout, &bound, 1);
  return bound;
}

static void sweep_segment(void *data, int64_t begin, int64_t end, double *vector) {
  Backward *self = data;
  Finite *state = self->sweeper->state;
  const int states = self->sweeper->model->mdp.states;
  copy_doubles(state->vector, vector, states);
  zero_doubles(state->vector + states, 2);
  if (end == self->sweeper->model->layout.count) {
    self->moderate = is_moderate(self->sweeper, self->pricing);
    state->priced_stage = -1;
  }
  for (int64_t i = end - 1; i >= begin; i--) {
    step_backward(self->sweeper, self->pricing, i, self->moderate, self->greedy);
    self->shifted |= state->vector[states] != 0;
  }
  copy_doubles(vector, state->vector, states);
}

/* Returns the rounding error that the values of a ring's segment may have. */
static double segment_rounding(const Relay *relay, int64_t s) {
  double largest = 0;
  for (int x = 0; x < relay->states; x++)
    largest = greater(fabs(relay->taken[s * relay->states + x]), largest);
  return 4 * DBL_EPSILON * (double)relay->length * largest;
}

/* Wherever a segment was swept from other values than those that reached it, the least difference
 * is added (MacQueen's bound), so the sum is a valid bound whatever the mismatches. Their spans add
 * up to `bound_error`. In a ring those differences make up the gain of a period, and the values of
 * stage 0 count only with the first period's share of the discounted weight. */
static double sweep_in_parallel(Backward *self) {
  Sweeper *sweeper = self->sweeper;
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const Relay *relay = &sweeper->state->relay;
  const double *multiplier = self->pricing->multiplier;
  const double enough =
      sweeper->parallel * 2e-13 * model->mdp.sizes.typical * (double)layout->count;
  if (!sweeper->parallel) zero_doubles(sweeper->state->later_values, model->mdp.states);
  const double relative = (relay->is_ring ? 1024 : 16) * DBL_EPSILON;
  relay_sweep(
      relay,
      &(RelayTask){RELAY_VALUES, enough, relative, sweep_segment, self, ring_patience(sweeper)},
      sweeper->state->later_values);
  const int64_t limits = layout_owns_start(layout) ? model->limits.count : model_first_total(model);
  double sums[] = {-add_budget(model, multiplier, 0, limits, 0), self->shifted ? NAN : 0};
  const double first = relay->is_ring && model->mdp.discount == 1 ? 0 : 1 / model_periods(model);
  if (layout_owns_start(layout))
    sums[0] += first * dot(model->mdp.initial, relay->given, model->mdp.states);
  for (int64_t s = 0; s < relay->segments; s++) {
    const int64_t end = s + 1 < relay->segments ? (s + 1) * relay->length : layout->count;
    const bool wraps = relay->is_ring && end > layout->deciding; /* stage N takes no time */
    const double weight = model_weight(model, model->mdp.discount, end - wraps);
    const double rounding = relay->is_ring ? segment_rounding(relay, s) : 0;
    sums[0] += weight * (relay->mismatch[s].least - rounding);
    sums[1] += weight * (relay->mismatch[s].size + rounding);
  }
  layout_sum(layout, sums, LENGTH(sums));
  sweeper->bound_error = isnan(sums[1]) ? INFINITY : sums[1];
  return isnan(sums[1]) ? -INFINITY : sums[0];
}

double finite_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  Backward self = {sweeper, pricing, .greedy = NULL};
  self.greedy = greedy;
  if (sweeper->state->relay.is_ring && !pricing->terminal) return sweep_in_parallel(&self);
  if ((sweeper->parallel || sweeper->state->backward_tries > 0) && !pricing->before_stage &&
      !pricing->value) {
    const double bound = sweep_in_parallel(&self);
    if (isfinite(bound) && sweeper->bound_error <= 1e-11 * fabs(bound)) return bound;
    sweeper->state->backward_tries--;
  }
  return sweep_sequentially(&self);
}
