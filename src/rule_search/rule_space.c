/* Evaluation of a rule. The merit function is an l1 penalty function, and the prices of
 * whole-horizon limits follow the method of multipliers (Hestenes and Powell). For an upper limit,
 *
 *     merit = cost + penalty_weight max(used - upper, 0)
 *     price <- price + slope (used - upper), clipped to [0, penalty_weight]. */
#include "rule_search/rule_space.h"
#include "base/random.h"

static bool ignores_actions(const Model *model, const Constraint *c, double *usage) {
  const int actions = model->mdp.actions;
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const double *cost = model_cost(model, i);
    if (i > 0 && cost == model_cost(model, i - 1) &&
        model_usage(model, c, i) == model_usage(model, c, i - 1))
      continue;
    row_expand(model_usage(model, c, i), model->mdp.pairs, usage);
    for (int first = 0; first < model->mdp.pairs; first += actions)
      for (int j = first, seen = -1; j < first + actions; j++) {
        if (cost[j] == INFINITY) continue;
        if (seen >= 0 && usage[j] != usage[seen]) return false;
        seen = j;
      }
  }
  return true;
}

static void measure_constraints(const RuleSpace *self, const double *multiplier) {
  const Model *model = self->model;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    double dearest = 0;
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      dearest = fmax(dearest, fabs(multiplier[model_limit_index(model, c, i)]));
    self->penalty_weight[n] = 30 * (dearest + 10 * model->mdp.sizes.typical / c->sizes.typical);
    self->by_state[n] = c->per_stage && ignores_actions(model, c, self->pair);
  }
}

Code rule_space_create(const Model *model, const Sweeper *sweeper, const Lines *lines, int bands,
                       int64_t hold, const double *multiplier, Pool *pool, RuleSpace *space) {
  const Mdp *mdp = &model->mdp;
  const Limits *limits = &model->limits;
  *space = (RuleSpace){.model = model, .hold = hold < mdp->horizon ? hold : mdp->horizon};
  space->periods = (mdp->horizon + space->hold - 1) / space->hold;
  space->streams =
      1 + (int)fmin(limits->total_count, model_has_end(model) ? 0.5 * MOST_ROWS : MOST_ROWS);
  TRY(kind_order_find(model, lines, pool, &space->kinds));
  const double rows = (double)space->hold * limits->per_stage_count + space->streams - 1;
  const RuleLine line = rule_line_create(mdp->states, space->kinds.count, mdp->actions,
                                         bands < mdp->states ? bands : mdp->states, pool);
  space->step = rule_step_create(line, mdp->states, (int)fmin(rows, MOST_ROWS), pool);
  space->sweeper = sweeper_share(sweeper, pool);
  space->sweeper.careful = true;
  space->penalty_weight = TAKE(pool, double, limits->constraint_count);
  space->by_state = TAKE(pool, bool, limits->constraint_count);
  space->penalty = TAKE(pool, double, space->periods);
  space->to_go = TAKE(pool, double, (space->periods + 1) * space->streams * mdp->states);
  space->value = TAKE(pool, double, mdp->states);
  space->pair = TAKE(pool, double, mdp->pairs);
  space->q = TAKE(pool, double, mdp->pairs);
  space->unused = TAKE(pool, int32_t, model->layout.count * mdp->states);
  TRY(pool_agree(model->context, pool));
  measure_constraints(space, multiplier);
  space->sweep_work = 1e9 * sweep_seconds(model);
  return ISOMDP_OK;
}

Rule rule_create(const RuleSpace *space, Pool *pool) {
  const Model *model = space->model;
  const int64_t probabilities = model->layout.count * model->mdp.pairs;
  Rule self = {.length = RULE_FIGURES + space->kinds.count + 2 * model->limits.count +
                         probabilities + model->layout.count * model->mdp.states};
  self.figures = TAKE(pool, double, self.length);
  if (!self.figures) return self;
  self.direction = self.figures + RULE_FIGURES;
  self.price = self.direction + space->kinds.count;
  self.used = self.price + model->limits.count;
  self.probability = self.used + model->limits.count;
  self.mass = self.probability + probabilities;
  return self;
}

void rule_evaluate(RuleSpace *space, const Rule *rule) {
  const Model *model = space->model;
  const Limits *limits = &model->limits;
  const Proposal policy = {rule->probability, INT64_MAX, space->unused, .least_probability = -1};
  double merit = sweep_occupy(&space->sweeper, &policy, rule->used, rule->mass);
  rule->figures[RULE_COST] = merit;
  rule->figures[RULE_VIOLATION] =
      fmax(relative_violation(model, rule->used, space->sweeper.gross_use),
           5 * space->sweeper.mass_error);
  for (int n = 0; n < limits->constraint_count; n++)
    for (int64_t i = 0; i < model_limit_count(model, &limits->constraints[n]); i++) {
      const int64_t r = model_limit_index(model, &limits->constraints[n], i);
      merit += space->penalty_weight[n] *
               fmax(fmax(rule->used[r] - limits->upper[r], limits->lower[r] - rule->used[r]), 0);
    }
  rule->figures[RULE_MERIT] = isnan(merit) ? INFINITY : merit;
  space->work += space->sweep_work;
}

double rule_shared_price(const RuleSpace *space, const Rule *rule, const Constraint *c,
                         double width) {
  const Limits *limits = &space->model->limits;
  const int64_t r = model_limit_index(space->model, c, 0);
  const double penalty_weight = space->penalty_weight[c - limits->constraints];
  const double price = rule->price[r];
  if (width == 0) return price;
  const double scale = limit_scale(c, fmin(fabs(limits->lower[r]), fabs(limits->upper[r])));
  const double slope = (fabs(price) + 1e-4 * penalty_weight) / (width * scale);
  if (slope == 0) return 0;
  return fmin(fmax(price + slope * (rule->used[r] - limits->upper[r]), 0), penalty_weight) +
         fmax(fmin(price + slope * (rule->used[r] - limits->lower[r]), 0), -penalty_weight);
}

double rule_random(RuleSpace *space) { return (double)(draw_next(&space->random) >> 11) * 0x1p-53; }
