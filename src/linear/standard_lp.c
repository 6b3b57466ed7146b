/* Matrix-free products with the constraint matrix of the standard-form LP. With a finite horizon,
 * block k of A a is B a[k] - P' a[k-1] plus the stage's slacks, so a product exchanges one vector
 * of states between neighbouring ranks. The whole-horizon rows are summed over the ranks. */
#include "linear/standard_lp.h"

#include "model/soft_limits.h"
#include "transition/transition.h"

/* The measures of a limit's usage: its range under any policy, and its squared Euclidean norm. */
enum { LEAST, MOST, SQUARES, MEASURES };

KERNEL static void measure_stage(const Model *model, const Constraint *c, int64_t i,
                                 double measures[MEASURES]) {
  const double *cost = model_cost(model, i);
  const Row usage = *model_usage(model, c, i);
  const double weight = model_weight(model, c->discount, i) / c->sizes.largest;
  double range[2];
  double squares = 0;
  model_usage_range(model, c, i, range);
#pragma omp simd reduction(+ : squares)
  for (int e = 0; e < usage.length; e++) {
    const double entry = weight * usage.value[e];
    squares += cost[row_column(&usage, e)] < INFINITY ? entry * entry : 0;
  }
  measures[LEAST] += range[0];
  measures[MOST] += range[1];
  measures[SQUARES] += squares;
}

static void shape_limit(StandardLp *self, const Constraint *c, int64_t r,
                        const double measures[MEASURES]) {
  const Model *model = self->model;
  double bounds[] = {model->limits.lower[r], model->limits.upper[r]};
  if (!limit_can_bind(c, measures + LEAST, bounds)) return;
  const double lower = bounds[0];
  const double upper = bounds[1];
  const bool from_upper = fabs(upper) <= fabs(lower);
  const double limit = from_upper ? upper : lower;
  const double length = c->sizes.largest * sqrt(measures[SQUARES]);
  self->scale[r] = (from_upper ? 1 : -1) / length;
  if (limit_is_soft(model, r)) {
    self->level[r] = self->scale[r] * limit;
    self->width[r] = (upper - lower) / length;
    return;
  }
  const double room = self->allowance * limit_scale(c, limit);
  const double far_room = self->allowance * limit_scale(c, from_upper ? lower : upper);
  self->level[r] =
      self->scale[r] * fmin(fmax(limit, measures[LEAST]), measures[MOST]) + room / length;
  self->width[r] = (upper - lower + (self->allowance > 0 ? room + far_room : 0)) / length;
}

static void shape_constraint(StandardLp *self, int n) {
  const Model *model = self->model;
  const Constraint *c = &model->limits.constraints[n];
  double total[MEASURES] = {0};
  for (int64_t i = c->begin; i < c->end; i++) {
    double stage[MEASURES] = {0};
    measure_stage(model, c, i, c->per_stage ? stage : total);
    if (c->per_stage) shape_limit(self, c, model_limit_index(model, c, i), stage);
  }
  if (!c->per_stage) {
    layout_sum(&model->layout, total, MEASURES);
    shape_limit(self, c, model_limit_index(model, c, 0), total);
  }
  for (int64_t i = 0; i < model->layout.count; i++)
    self->coefficient[i * model->limits.constraint_count + n] =
        self->scale[model_limit_index(model, c, i)] * model_weight(model, c->discount, i);
}

/* Returns this rank's part of a PETSc vector. With an infinite horizon that is its own states, and
 * on the last rank also the limits, which follow the states. */
static Stretch own_stretch(const Model *model, int width, int64_t all) {
  const Context *context = model->context;
  if (!model->mdp.stationary) return (Stretch){0, all};
  const int64_t first = (int64_t)model->layout.first_state * width;
  const int64_t end =
      context->rank + 1 < context->ranks ? (int64_t)model->layout.end_state * width : all;
  return (Stretch){first, end - first};
}

Code lp_create(const Model *model, Pool *pool, StandardLp *lp) {
  const int64_t stages = model->layout.count;
  const int64_t slacks =
      layout_owns_end(&model->layout) ? model->limits.count : model_first_total(model);
  const int banks = model->limits.penalty ? 3 : 1;
  const int64_t occupied = stages * model->mdp.pairs;
  *lp = (StandardLp){.model = model,
                     .block = model->mdp.states + model->limits.per_stage_count,
                     .occupied = occupied,
                     .slacks = slacks,
                     .banks = banks,
                     .variables = occupied + (banks - 1) * model->limits.count + slacks,
                     .equations = stages * model->mdp.states + slacks,
                     .scale = TAKE(pool, double, model->limits.count),
                     .level = TAKE(pool, double, model->limits.count),
                     .width = TAKE(pool, double, model->limits.count),
                     .row = TAKE(pool, int, model->limits.constraint_count),
                     .coefficient = TAKE(pool, double, stages * model->limits.constraint_count),
                     .metric = TAKE(pool, double, occupied + banks * model->limits.count),
                     .pair = TAKE(pool, double, model->mdp.pairs),
                     .other = TAKE(pool, double, model->mdp.pairs),
                     .edge = TAKE(pool, double, model->mdp.states),
                     .inbox = TAKE(pool, double, model->mdp.states),
                     .totals = TAKE(pool, double, model->limits.total_count)};
  TRY(pool_agree(model->context, pool));
  TRY(stationary_flow_create(model, pool, &lp->flow));
  lp->own_variables = own_stretch(model, model->mdp.actions, lp->variables);
  lp->own_equations = own_stretch(model, 1, lp->equations);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    lp->row[n] = c->per_stage ? model->mdp.states + c->slot : -1;
  }
  lp_allow(lp, 0);
  return ISOMDP_OK;
}

void lp_allow(StandardLp *lp, double allowance) {
  lp->allowance = allowance;
  for (int n = 0; n < lp->model->limits.constraint_count; n++) shape_constraint(lp, n);
}

double lp_excess_cost(const StandardLp *lp, int bank, int64_t limit) {
  if (bank == 2 && lp->width[limit] == INFINITY) return INFINITY;
  return limit_penalty(lp->model, limit) / fabs(lp->scale[limit]);
}

KERNEL void lp_weighted_usage(const StandardLp *lp, int64_t i, int constraint, double *pair) {
  const Model *model = lp->model;
  const Row usage = *model_usage(model, &model->limits.constraints[constraint], i);
  const double *metric = lp->metric + i * model->mdp.pairs;
  const double coefficient = lp_coefficient(lp, i, constraint);
  zero_doubles(pair, model->mdp.pairs);
  for (int e = 0; usage.column && e < usage.length; e++)
    pair[usage.column[e]] = coefficient * usage.value[e] * metric[usage.column[e]];
  for (int e = 0; !usage.column && e < usage.length; e++)
    pair[usage.first + e] = coefficient * usage.value[e] * metric[usage.first + e];
}

INLINE void sum_actions(const int actions, double *restrict by_state, const double *restrict pair,
                        int64_t states) {
  for (int64_t x = 0; x < states; x++) {
    double sum = by_state[x];
    for (int u = 0; u < actions; u++) sum += pair[x * actions + u];
    by_state[x] = sum;
  }
}

INLINE void repeat_states(const int actions, double *restrict pair, const double *restrict by_state,
                          int64_t states) {
  for (int64_t x = 0; x < states; x++)
    for (int u = 0; u < actions; u++) pair[x * actions + u] = by_state[x];
}

KERNEL void lp_gather(const StandardLp *lp, int64_t i, const int *row, const double *pair,
                      double *block) {
  const Model *model = lp->model;
  WITH_COUNT(sum_actions, model->mdp.actions, block, pair, model->mdp.states);
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (row[n] >= 0)
      block[row[n]] += lp_coefficient(lp, i, n) *
                       row_dot(model_usage(model, &model->limits.constraints[n], i), pair);
}

KERNEL void lp_scatter(const StandardLp *lp, int64_t i, const int *row, const double *block,
                       double *pair) {
  const Model *model = lp->model;
  WITH_COUNT(repeat_states, model->mdp.actions, pair, block, model->mdp.states);
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (row[n] >= 0)
      row_add(pair, lp_coefficient(lp, i, n) * block[row[n]],
              model_usage(model, &model->limits.constraints[n], i));
}

static void multiply_stationary(const StandardLp *lp, const double *variables, double *equations) {
  const Model *model = lp->model;
  stationary_flow_multiply(&lp->flow, variables, equations);
  for (int n = 0; n < model->limits.constraint_count; n++)
    equations[model->mdp.states + n] =
        variables[lp->occupied + n] +
        lp_coefficient(lp, 0, n) *
            row_dot(model_usage(model, &model->limits.constraints[n], 0), variables);
}

static void transpose_stationary(const StandardLp *lp, const double *equations, double *variables) {
  const Model *model = lp->model;
  stationary_flow_transpose(&lp->flow, equations, variables);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const double dual = variables[lp->occupied + n] = equations[model->mdp.states + n];
    row_add(variables, lp_coefficient(lp, 0, n) * dual,
            model_usage(model, &model->limits.constraints[n], 0));
  }
}

void lp_share_equations(const StandardLp *lp, double *equations) {
  const Model *model = lp->model;
  if (!model->mdp.stationary) return;
  layout_gather_states(&model->layout, equations, sizeof *equations);
  MPI_Bcast(equations + model->mdp.states, (int)lp->slacks, MPI_DOUBLE, model->context->ranks - 1,
            model->context->comm);
}

KERNEL static void multiply_stages(const StandardLp *lp, const double *variables,
                                   double *equations) {
  const Model *model = lp->model;
  const Layout *layout = &model->layout;
  const int states = model->mdp.states;
  const double *slack = variables + lp->occupied;
  double *inflow = lp->edge;
  zero_doubles(inflow, states);
  zero_doubles(lp->totals, model->limits.total_count);
  for (int64_t i = 0; i < layout->count; i++) {
    const double *pair = variables + i * model->mdp.pairs;
    double *block = equations + i * lp->block;
    for (int x = 0; x < states; x++) block[x] = -inflow[x];
    for (int l = 0; l < model->limits.per_stage_count; l++) block[states + l] = *slack++;
    lp_gather(lp, i, lp->row, pair, block);
    zero_doubles(inflow, states);
    if (i < layout->deciding) transition_push(model_transition(model, i), pair, inflow);
    for (int n = 0; n < model->limits.constraint_count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      if (!c->per_stage)
        lp->totals[c->slot] += lp_coefficient(lp, i, n) * row_dot(model_usage(model, c, i), pair);
    }
  }
  layout_shift_later(layout, inflow, lp->inbox, states);
  if (layout_has_earlier(layout)) add_scaled(equations, -1, lp->inbox, states);
  if (model->limits.total_count > 0)
    layout_sum(&model->layout, lp->totals, model->limits.total_count);
  for (int g = 0; layout_owns_end(layout) && g < model->limits.total_count; g++)
    equations[layout->count * lp->block + g] = lp->totals[g] + slack[g];
}

void lp_multiply(const StandardLp *lp, const double *variables, double *equations) {
  (lp->model->mdp.stationary ? multiply_stationary : multiply_stages)(lp, variables, equations);
  for (int bank = 1; bank < lp->banks; bank++)
    for (int64_t r = 0; r < lp->slacks; r++)
      equations[lp_equation(lp, r)] += lp_slack_sign(bank) * variables[lp_slack(lp, bank, r)];
}

KERNEL static void transpose_stages(const StandardLp *lp, const double *equations,
                                    double *variables) {
  const Model *model = lp->model;
  const Layout *layout = &model->layout;
  double *slack = variables + lp->occupied;
  layout_shift_earlier(layout, equations, lp->inbox, model->mdp.states);
  if (layout_owns_end(layout))
    copy_doubles(lp->totals, equations + layout->count * lp->block, model->limits.total_count);
  layout_share_end(layout, lp->totals, model->limits.total_count);
  for (int64_t i = 0; i < layout->count; i++) {
    const double *block = equations + i * lp->block;
    double *pair = variables + i * model->mdp.pairs;
    lp_scatter(lp, i, lp->row, block, pair);
    for (int l = 0; l < model->limits.per_stage_count; l++) *slack++ = block[model->mdp.states + l];
    if (i < layout->deciding) {
      const double *next = i + 1 < layout->count ? block + lp->block : lp->inbox;
      transition_expect(model_transition(model, i), next, lp->other);
      add_scaled(pair, -1, lp->other, model->mdp.pairs);
    }
    for (int n = 0; n < model->limits.constraint_count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      if (!c->per_stage)
        row_add(pair, lp_coefficient(lp, i, n) * lp->totals[c->slot], model_usage(model, c, i));
    }
  }
  if (layout_owns_end(layout)) copy_doubles(slack, lp->totals, model->limits.total_count);
}

void lp_multiply_transpose(const StandardLp *lp, const double *equations, double *variables) {
  (lp->model->mdp.stationary ? transpose_stationary : transpose_stages)(lp, equations, variables);
  for (int bank = 1; bank < lp->banks; bank++)
    for (int64_t r = 0; r < lp->slacks; r++)
      variables[lp_slack(lp, bank, r)] = lp_slack_sign(bank) * equations[lp_equation(lp, r)];
}

/* With an infinite horizon, the duals are minus the potential and, in a leader's equation, minus
 * the gain of its kind. */
static void reduce_stationary(const StandardLp *lp, double *value, double *change, double *cost,
                              double *duals) {
  const Mdp *mdp = &lp->model->mdp;
  const int *leader = lp->flow.leader;
  double *least = lp->inbox;
  for (int x = mdp->states - 1; x >= 0; x--) value[x] = (leader ? value[leader[x]] : 0) - value[x];
  zero_doubles(value + mdp->states, lp->slacks);
  lp_multiply_transpose(lp, value, change);
  add_scaled(cost, 1, change, lp->variables);
  add_scaled(duals, 1, value, lp->equations);
  if (!leader) return;
  for (int x = 0; x < mdp->states; x++) least[x] = INFINITY;
  for (int j = 0; j < mdp->pairs; j++)
    if (lp->metric[j] > 0)
      least[leader[j / mdp->actions]] = fmin(least[leader[j / mdp->actions]], cost[j]);
  for (int j = 0; j < mdp->pairs; j++) cost[j] -= least[leader[j / mdp->actions]];
  for (int x = 0; x < mdp->states; x++) duals[x] -= least[leader[x]];
}

void lp_reduce_costs(const StandardLp *lp, double *value, double *advantage, double *cost,
                     double *duals) {
  const Model *model = lp->model;
  if (model->mdp.stationary) reduce_stationary(lp, value, advantage, cost, duals);
  for (int64_t i = 0; !model->mdp.stationary && i < model->layout.count; i++) {
    const double weight = fmax(model_weight(model, model->mdp.discount, i), 1e-100);
    for (int64_t j = i * model->mdp.pairs; j < (i + 1) * model->mdp.pairs; j++)
      cost[j] = lp->metric[j] > 0 ? weight * fmin(advantage[j], 1e100) : 0;
    add_scaled(duals + i * lp->block, -model_weight(model, model->mdp.discount, i),
               value + i * model->mdp.states, model->mdp.states);
  }
}

void lp_subtract_level(const StandardLp *lp, double *equations) {
  const Model *model = lp->model;
  for (int64_t i = 0; lp->inflow > 0 && i < model->layout.count; i++)
    for (int x = 0; x < model->mdp.states; x++) equations[i * lp->block + x] -= lp->inflow;
  if (layout_owns_start(&model->layout))
    add_scaled(equations, -1, lp->flow.supply, model->mdp.states);
  for (int64_t r = 0; r < lp->slacks; r++) equations[lp_equation(lp, r)] -= lp->level[r];
}
