#include "sweep/sweep.h"

#include "sweep/induction.h"
#include "sweep/products.h"

Sweeper sweeper_create(const Model *model, Pool *pool) {
  const int64_t carried = (int64_t)model->mdp.states + model->limits.total_count + 2;
  return (Sweeper){model,
                   TAKE(pool, double, carried),
                   TAKE(pool, double, carried),
                   TAKE(pool, double, model->mdp.pairs),
                   TAKE(pool, double, model->mdp.pairs),
                   TAKE(pool, int32_t, model->mdp.states)};
}

static void swap_vectors(Sweeper *self) {
  double *vector = self->vector;
  self->vector = self->next;
  self->next = vector;
}

/* Values are kept discounted to their own stage, so that late stages do not underflow. A constraint
 * with a milder discount can then overflow instead, so they are also divided by exp(shift). */
static double needed_shift(const Model *model, const double *multiplier, int64_t i) {
  const double headroom = 400;
  double shift = 0;
  for (int n = 0; multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double y = multiplier[model_limit_index(model, c, i)];
    if (y == 0 || c->discount <= model->mdp.discount) continue;
    const double growth =
        (double)(layout_stage(&model->layout, i)) * log(c->discount / model->mdp.discount);
    shift = fmax(shift, log(fabs(y)) + growth - headroom);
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

/* cost + multiplier * usage at local stage i, in that stage's units. */
KERNEL static const double *priced_cost(Sweeper *self, const Pricing *pricing, int64_t i,
                                        double shift) {
  const Model *model = self->model;
  const double *cost = model_cost(model, i);
  if (!pricing->multiplier && !pricing->without_cost) return cost;
  if (repeats_prices(model, pricing->multiplier, i)) return self->pair;
  const double weight = pricing->without_cost ? 0 : exp(-shift);
  for (int j = 0; j < model->mdp.pairs; j++)
    self->pair[j] = cost[j] < INFINITY ? weight * cost[j] : INFINITY;
  for (int n = 0; pricing->multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    double y = pricing->multiplier[model_limit_index(model, c, i)];
    if (y == 0) continue;
    if (c->discount != model->mdp.discount || shift > 0) {
      const double growth =
          (double)(layout_stage(&model->layout, i)) * log(c->discount / model->mdp.discount);
      y = copysign(exp(log(fabs(y)) + growth - shift), y);
    }
    row_add(self->pair, y, model_usage(model, c, i));
  }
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

static void step_backward(Sweeper *self, const Pricing *pricing, int64_t i, int32_t *greedy) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  const double later_shift = self->vector[states];
  double shift = needed_shift(model, pricing->multiplier, i);
  if (later_shift > 0) shift = fmax(shift, later_shift + log(model->mdp.discount));
  const Transition *p = model_transition(model, i);
  Induction step = {.states = states,
                    .actions = model->mdp.actions,
                    .transition = p,
                    .repeated =
                        i + 1 < model->layout.deciding && p == model_transition(model, i + 1),
                    .now = priced_cost(self, pricing, i, shift),
                    .carry = model->mdp.discount,
                    .later = self->vector,
                    .expected = self->other,
                    .value = self->next,
                    .greedy = self->choice};
  if (p && greedy) step.greedy = greedy + i * states;
  if (later_shift != shift) step.carry = exp(log(model->mdp.discount) + later_shift - shift);
  if (p)
    induction_step(&step, pricing->monotone);
  else
    for (int64_t x = 0; x < states; x++) self->next[x] = step.now[x * model->mdp.actions];

  self->next[states] = shift;
  self->next[states + 1] =
      add_budget(model, pricing->multiplier, i * model->limits.per_stage_count,
                 (i + 1) * model->limits.per_stage_count, self->vector[states + 1]);
  swap_vectors(self);
}

double sweep_backward(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const int states = model->mdp.states;
  zero_doubles(sweeper->vector, states + 2); /* the values, their shift, and the budget */
  /* A rank that has to wait anyway may as well touch its pages. */
  if (greedy && layout_has_later(layout))
    memset(greedy, 0, sizeof *greedy * (size_t)(layout->deciding * states));
  layout_receive_from_later(layout, sweeper->vector, states + 2);
  for (int64_t i = layout->count - 1; i >= 0; i--) step_backward(sweeper, pricing, i, greedy);
  layout_send_to_earlier(layout, sweeper->vector, states + 2);

  double bound = exp(sweeper->vector[states]) * dot(model->mdp.initial, sweeper->vector, states) -
                 add_budget(model, pricing->multiplier, model_first_total(model),
                            model->limits.count, sweeper->vector[states + 1]);
  layout_share_start(layout, &bound, 1);
  return bound;
}

/* Equation (22) for one action in each state. Returns the cost. */
INLINE double spread_pure(const int actions, const Sweeper *self, const int32_t *greedy,
                          const double *cost) {
  const int64_t states = self->model->mdp.states;
  const double *mass = self->vector;
  double *flow = self->pair;
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int64_t x = 0; x < states; x++) {
    const double chosen = greedy[x];
    double paid = 0;
    for (int u = 0; u < actions; u++) {
      const double own = cost[x * actions + u];
      flow[x * actions + u] = chosen == u ? mass[x] : 0;
      paid = chosen == u ? own : paid;
    }
    total += mass[x] * paid;
  }
  return total;
}

INLINE double spread_mixed(const int actions, const Sweeper *self, const Proposal *proposal,
                           int64_t i) {
  const Model *model = self->model;
  const double *cost = model_cost(model, i);
  double total = 0;
  for (int64_t x = 0; x < model->mdp.states; x++) {
    const double mass = self->vector[x];
    double *flow = self->pair + x * actions;
    double paid = 0;
    proposal_row(proposal, actions, i * model->mdp.states + x, mass, flow);
    for (int u = 0; u < actions; u++) {
      flow[u] *= mass;
      paid += flow[u] > 0 ? flow[u] * cost[x * actions + u] : 0;
    }
    total += paid;
  }
  return total;
}

/* The occupation measure of local stage i. Returns its cost. */
KERNEL static double spread(Sweeper *self, const Proposal *proposal, int64_t i) {
  const Model *model = self->model;
  const bool deciding = i < model->layout.deciding;
  if (deciding && i * model->mdp.states < proposal->weighted)
    return WITH_COUNT(spread_mixed, model->mdp.actions, self, proposal, i);
  if (!deciding) memset(self->choice, 0, sizeof *self->choice * (size_t)model->mdp.states);
  const int32_t *greedy = deciding ? proposal->greedy + i * model->mdp.states : self->choice;
  return WITH_COUNT(spread_pure, model->mdp.actions, self, greedy, model_cost(model, i));
}

KERNEL static void step_forward(Sweeper *self, const Proposal *proposal, int64_t i, double *used) {
  const Model *model = self->model;
  double *sums = self->next + model->mdp.states; /* the cost, and each whole-horizon use */
  copy_doubles(sums, self->vector + model->mdp.states, 1 + model->limits.total_count);
  sums[0] += model_weight(model, model->mdp.discount, i) * spread(self, proposal, i);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double use =
        model_weight(model, c->discount, i) * row_dot(model_usage(model, c, i), self->pair);
    if (c->per_stage)
      used[model_limit_index(model, c, i)] = use;
    else
      sums[1 + c->slot] += use;
  }
  zero_doubles(self->next, model->mdp.states);
  if (model_transition(model, i))
    transition_push(model_transition(model, i), self->pair, self->next);
  swap_vectors(self);
}

double sweep_forward(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass) {
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const int states = model->mdp.states;
  const int sums = 1 + model->limits.total_count;
  copy_doubles(sweeper->vector, model->mdp.initial, states);
  zero_doubles(sweeper->vector + states, sums);
  if (mass && layout_has_earlier(layout)) zero_doubles(mass, layout->count * states);
  layout_receive_from_earlier(layout, sweeper->vector, states + sums);
  for (int64_t i = 0; i < layout->count; i++) {
    if (mass) copy_doubles(mass + i * states, sweeper->vector, states);
    step_forward(sweeper, proposal, i, used);
  }
  layout_send_to_later(layout, sweeper->vector, states + sums);

  layout_share_end(layout, sweeper->vector + states, sums);
  copy_doubles(used + model_first_total(model), sweeper->vector + states + 1,
               model->limits.total_count);
  return sweeper->vector[states];
}

KERNEL void sweep_evaluate(Sweeper *sweeper, const double *policy, double *value) {
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const double *later = sweeper->vector;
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
    }
    later = here;
  }
  layout_send_to_earlier(layout, later, model->mdp.states);
}
