/* The policy gradient, by the adjoint method. A forward sweep gives the state distribution `mass`,
 * and an adjoint sweep gives the rule's values V and action values Q. Then
 *
 *     gradient(x, u) = sum over the period's stages k of mass(x, k) (Q(x, u, k) - V(x, k)).
 *
 * A limit on the states alone belongs to the period of the previous stage, whose actions determine
 * it. The cost-to-go at the start of a period therefore omits such limits of its first stage. */
#include "rule_search/rule_gradient.h"

#include "transition/transition.h"

/* This mass is spread over the states, so that one of probability 0 still gets its best action
 * where that costs nothing. */
static const double least_mass = 1e-11;

static double *to_go_of(const RuleSpace *self, int64_t period, const Sum *sum) {
  return self->to_go + (period * self->streams + sum->stream) * self->model->mdp.states;
}

/* Adds `factor` times a constraint's usage at stage k to the table. */
static void add_usage(const Model *model, const Constraint *c, int64_t k, double factor,
                      double *table) {
  if (factor != 0)
    row_add(table, factor * model_weight(model, c->discount, k), model_usage(model, c, k));
}

/* Adds a stage's own part of the sum to `table` [X*U], except for limits on the states alone. */
static void add_stage(const RuleSpace *self, const Rule *rule, const Sum *sum, int64_t k,
                      double *table) {
  const Model *model = self->model;
  const Constraint *c = sum->constraint;
  if (c) {
    add_usage(model, c, k, !c->per_stage || k == sum->stage, table);
    return;
  }
  const double *cost = model_cost(model->viable, k);
  const double weight = model_weight(model, model->mdp.discount, k);
  for (int j = 0; j < model->mdp.pairs; j++) table[j] += cost[j] < INFINITY ? weight * cost[j] : 0;
  for (int n = 0; rule && n < model->limits.constraint_count; n++) {
    c = &model->limits.constraints[n];
    if (!self->by_state[n])
      add_usage(model, c, k, rule->price[model_limit_index(model, c, k)], table);
  }
}

INLINE void average(const int actions, int states, const double *probability, const double *table,
                    double *value) {
  for (int64_t x = 0; x < states; x++) {
    double sum = value[x];
    for (int u = 0; u < actions; u++) sum += probability[x * actions + u] * table[x * actions + u];
    value[x] = sum;
  }
}

/* Adds the sum's limits on the states alone at stage k to the values. */
static void add_state_limits(const RuleSpace *self, const Rule *rule, const Sum *sum, int64_t k) {
  const Model *model = self->model;
  bool any = false;
  for (int n = 0; k < model->mdp.horizon && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (!self->by_state[n]) continue;
    const double factor = sum->constraint ? sum->constraint == c && sum->stage == k
                                          : rule->price[model_limit_index(model, c, k)];
    if (factor != 0 && !any) zero_doubles(self->pair, model->mdp.pairs);
    any |= factor != 0;
    add_usage(model, c, k, factor, self->pair);
  }
  if (any)
    average(model->mdp.actions, model->mdp.states, rule->probability + k * model->mdp.pairs,
            self->pair, self->value);
}

void rule_start_to_go(RuleSpace *space, const Rule *rule, const Sum *sum) {
  const Mdp *mdp = &space->model->mdp;
  if (!model_has_end(space->model)) return;
  double *value = to_go_of(space, space->periods, sum);
  zero_doubles(space->q, mdp->pairs);
  add_stage(space, rule, sum, mdp->horizon, space->q);
  for (int64_t x = 0; x < mdp->states; x++) value[x] = space->q[x * mdp->actions];
}

/* Adds stage k's part of the gradient, from the action values in `q`. Subtracting their mean under
 * the rule turns them into advantages. */
static void add_gradient(const RuleSpace *self, const Rule *rule, const Sum *sum, int64_t k,
                         double *gradient) {
  const Model *model = self->model;
  const RuleStep *step = &self->step;
  const int64_t actions = model->mdp.actions;
  const double *mass = rule->mass + k * model->mdp.states;
  const double least = sum->constraint ? 0 : least_mass / model->mdp.states;
  for (int64_t place = 0; place < step->mixture.line.count; place++) {
    const int x = step->state[place];
    if (self->hold > 1 && !has_choice(model, k, x)) continue;
    for (int u = 0; u < actions; u++)
      gradient[place * actions + u] +=
          (mass[x] + least) * (self->q[x * actions + u] - self->value[x]);
  }
}

static void stationary_gradient(RuleSpace *self, const Rule *rule, const Sum *sum,
                                double *gradient) {
  const Mdp *mdp = &self->model->mdp;
  if (!gradient) return;
  zero_doubles(self->pair, mdp->pairs);
  add_stage(self, rule, sum, 0, self->pair);
  sweep_q_values(&self->sweeper, &(QValues){self->pair, NULL, rule->probability, self->value,
                                            .advantage = self->q});
  zero_doubles(self->value, mdp->states);
  average(mdp->actions, mdp->states, rule->probability, self->q, self->value);
  add_gradient(self, rule, sum, 0, gradient);
  self->work += self->sweep_work;
}

void rule_adjoint_sweep(RuleSpace *space, const Rule *rule, const RulePeriod *period,
                        const Sum *sum, double *gradient) {
  const Model *model = space->model;
  const Mdp *mdp = &model->mdp;
  if (gradient) zero_doubles(gradient, (int64_t)space->step.mixture.line.count * mdp->actions);
  if (!model_has_end(space->model)) {
    stationary_gradient(space, rule, sum, gradient);
    return;
  }
  const bool of_states =
      sum->stream < 0 && space->by_state[sum->constraint - model->limits.constraints];
  const int64_t end = sum->stream < 0 ? sum->stage + !of_states : period->end;
  if (sum->stream < 0)
    zero_doubles(space->value, mdp->states);
  else
    copy_doubles(space->value, to_go_of(space, period->number + 1, sum), mdp->states);
  for (int64_t k = end - 1; k >= period->first; k--) {
    add_state_limits(space, rule, sum, k + 1);
    if (sum->stream < 0 && k == sum->stage)
      zero_doubles(space->q, mdp->pairs);
    else
      transition_expect(model_transition(model, k), space->value, space->q);
    add_stage(space, rule, sum, k, space->q);
    zero_doubles(space->value, mdp->states);
    WITH_COUNT(average, mdp->actions, mdp->states, rule->probability + k * mdp->pairs, space->q,
               space->value);
    if (gradient) add_gradient(space, rule, sum, k, gradient);
    space->work += 1.5 * space->sweep_work / (double)mdp->horizon;
  }
  if (sum->stream >= 0)
    copy_doubles(to_go_of(space, period->number, sum), space->value, mdp->states);
}

/* Stores stage k's use of the per-stage limits, and leaves its occupation measure in `pair`. */
static void use_stage(const RuleSpace *self, const Rule *rule, int64_t k) {
  const Model *model = self->model;
  const int64_t actions = model->mdp.actions;
  const double *mass = rule->mass + k * model->mdp.states;
  const double *probability = rule->probability + k * model->mdp.pairs;
  for (int64_t x = 0; x < model->mdp.states; x++)
    for (int64_t j = x * actions; j < (x + 1) * actions; j++)
      self->pair[j] = mass[x] * probability[j];
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (c->per_stage)
      rule->used[model_limit_index(model, c, k)] =
          model_weight(model, c->discount, k) * row_dot(model_usage(model, c, k), self->pair);
  }
}

void rule_forward_sweep(RuleSpace *space, const Rule *rule, const RulePeriod *period) {
  const Mdp *mdp = &space->model->mdp;
  if (!model_has_end(space->model)) return;
  for (int64_t k = period->first; k < period->end; k++) {
    double *next = rule->mass + (k + 1) * mdp->states;
    use_stage(space, rule, k);
    zero_doubles(next, mdp->states);
    transition_push(model_transition(space->model, k), space->pair, next);
    space->work += space->sweep_work / (double)mdp->horizon;
  }
  if (period->end < mdp->horizon) use_stage(space, rule, period->end);
}
