/* The criterion of an infinite horizon, and its goal. */
#include "model/goal.h"

#include "model/setter_faults.h"
#include "transition/sparse_transition.h"

static Code set_criterion(Model *model, isomdp_criterion criterion) {
  TRY(check_open(model, &criterion));
  if (criterion < ISOMDP_AVERAGE || criterion > ISOMDP_PROBABILITY)
    return BAD_INPUT(model->context, "it must be the average, the total or a probability");
  if (model_has_end(model) || (model->mdp.periodic && criterion != ISOMDP_AVERAGE))
    return BAD_INPUT(model->context, "it is for an infinite horizon%s",
                     model->mdp.periodic ? " without a period" : "");
  model->mdp.is_total = criterion != ISOMDP_AVERAGE;
  model->mdp.is_probability = criterion == ISOMDP_PROBABILITY;
  return ISOMDP_OK;
}

Code isomdp_problem_set_criterion(Model *problem, isomdp_criterion criterion) {
  return finish(problem, set_criterion(problem, criterion), "criterion", ISOMDP_EVERY_STAGE);
}

isomdp_criterion isomdp_problem_criterion(const Model *problem) {
  const Mdp *mdp = &problem->mdp;
  if (mdp->is_total) return mdp->is_probability ? ISOMDP_PROBABILITY : ISOMDP_TOTAL;
  if (model_has_end(problem)) return ISOMDP_FINITE;
  return mdp->discount < 1 ? ISOMDP_DISCOUNTED : ISOMDP_AVERAGE;
}

const char *isomdp_criterion_name(isomdp_criterion criterion) {
  static const char *const names[] = {"finite", "discounted", "average", "total", "probability"};
  return criterion >= ISOMDP_FINITE && criterion <= ISOMDP_PROBABILITY ? names[criterion] : NULL;
}

static Code set_goal_states(Model *model, const bool *goal) {
  TRY(check_open(model, goal));
  if (!model->mdp.stationary)
    return BAD_INPUT(model->context, "it is for an infinite horizon without a period");
  bool *copy = TAKE(&model->pool, bool, model->mdp.states);
  TRY(pool_check(model->context, &model->pool));
  model->mdp.goal = memcpy(copy, goal, sizeof *copy * (size_t)model->mdp.states);
  return ISOMDP_OK;
}

Code isomdp_problem_set_goal_states(Model *problem, const bool *goal) {
  return finish(problem, set_goal_states(problem, goal), "goal", ISOMDP_EVERY_STAGE);
}

const bool *isomdp_problem_goal_states(const Model *problem) { return problem->mdp.goal; }

static Code check_criterion(const Model *model) {
  const Mdp *mdp = &model->mdp;
  if (mdp->is_total && mdp->discount < 1)
    return BAD_INPUT(model->context,
                     "the criterion 'total' needs a discount of 1; without that criterion, the "
                     "discount of %g gives the discounted total",
                     mdp->discount);
  if (mdp->is_probability && !mdp->goal)
    return BAD_INPUT(model->context, "a probability needs a goal to reach");
  const double *cost = mdp->cost.every;
  for (int j = 0; mdp->is_probability && cost && j < mdp->pairs; j++)
    if (cost[j] != 0 && cost[j] < INFINITY && !mdp->goal[j / mdp->actions])
      return BAD_INPUT(model->context,
                       "state %d, action %d: the objective is a probability, so the payoff must be "
                       "0, or forbid the action",
                       j / mdp->actions, j % mdp->actions);
  return ISOMDP_OK;
}

/* A goal state keeps its allowed actions or, if it has none, gets the first. */
static Code free_of_cost(Model *model, double *cost) {
  const Mdp *mdp = &model->mdp;
  if (!mdp->cost.every && !mdp->is_probability) return ISOMDP_OK;
  zero_doubles(cost, mdp->pairs);
  if (mdp->cost.every) copy_doubles(cost, mdp->cost.every, mdp->pairs);
  for (int x = 0; x < mdp->states; x++) {
    bool has_action = false;
    for (int j = (x + 1) * mdp->actions - 1; mdp->goal[x] && j >= x * mdp->actions; j--) {
      if (cost[j] == INFINITY && (has_action || j > x * mdp->actions)) continue;
      cost[j] = mdp->is_probability ? mdp->sign : 0;
      has_action = true;
    }
  }
  model->mdp.cost.every =
      intern_bytes(&model->interner, &model->pool, cost, sizeof *cost * (size_t)mdp->pairs);
  return pool_check(model->context, &model->pool);
}

static Code free_of_usage(Model *model, Constraint *c, double *table) {
  const Mdp *mdp = &model->mdp;
  if (!c->usage.every) return ISOMDP_OK;
  row_expand(c->usage.every, mdp->pairs, table);
  bool changed = false;
  for (int j = 0; j < mdp->pairs; j++) {
    if (table[j] == 0 || !mdp->goal[j / mdp->actions]) continue;
    table[j] = 0;
    changed = true;
  }
  if (changed) c->usage.every = usage_create(&model->pool, &model->interner, table, mdp->pairs);
  if (changed && c->usage.every == &no_usage)
    say(model->context, ISOMDP_LOG_WARNING,
        "'%.80s' is used only in the goal, where a run has ended, so its use is 0; give the usage "
        "by "
        "next state to count the arrival",
        c->name);
  return pool_check(model->context, &model->pool);
}

/* Returns whether some allowed action leaves the goal, among the rows that this rank has. */
static bool goal_is_left(const Model *model, const Transition *p) {
  const Mdp *mdp = &model->mdp;
  const bool has_all = staged_steps(&mdp->transition) != NULL;
  const int end = has_all ? mdp->states : model->layout.end_state;
  for (int x = has_all ? 0 : model->layout.first_state; x < end; x++)
    for (int j = x * mdp->actions; mdp->goal[x] && j < (x + 1) * mdp->actions; j++) {
      const Row row = transition_row(p, j);
      if (model_cost(model, 0)[j] < INFINITY && row_entry(&row, x) != 1) return true;
    }
  return false;
}

static Code absorb(Model *model, Pool *scratch) {
  const Mdp *mdp = &model->mdp;
  const Steps *steps = staged_steps(&mdp->transition);
  const Transition *p = steps ? steps->all_rows : mdp->transition.every;
  if (!p || !mdp->cost.every || !goal_is_left(model, p)) return ISOMDP_OK;
  return model_park_states(model, p, mdp->goal, scratch, &model->mdp.transition);
}

Code goal_apply(Model *model) {
  TRY(check_criterion(model));
  if (!model->mdp.goal) return ISOMDP_OK;
  ScratchPool scratch = {0};
  double *table = TAKE(&scratch, double, model->mdp.pairs);
  TRY(pool_check(model->context, &scratch));
  TRY(free_of_cost(model, table));
  for (int n = 0; n < model->limits.constraint_count; n++)
    TRY(free_of_usage(model, &model->limits.constraints[n], table));
  return absorb(model, &scratch);
}
