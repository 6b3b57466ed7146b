/* Assembly of a problem: the checks and the derived data that need all of its parts. */

#include <inttypes.h>

#include "model/dead_ends.h"
#include "model/goal.h"
#include "model/model.h"
#include "model/soft_limits.h"
#include "model/state_graph.h"
#include "model/stationary_model.h"

static Code check_rows(const Model *model, const double *cost, const Transition *p) {
  const int end = model->layout.end_state * model->mdp.actions;
  for (int j = model->layout.first_state * model->mdp.actions; j < end && !p->stochastic; j++) {
    const Row row = transition_row(p, j);
    double sum = 0;
    for (int e = 0; e < row.length; e++) sum += row.value[e];
    if (!isfinite(cost[j]) || fabs(sum - 1) <= probability_tolerance) continue;
    const int x = j / model->mdp.actions;
    const int u = j % model->mdp.actions;
    char phrases[2][PHRASE_SIZE];
    const Code code = BAD_INPUT(model->context, "the probabilities sum to %.9g, not 1", sum);
    return locate(model->context, code, "%s, %s", state_phrase(&model->names, x, phrases[0]),
                  action_phrase(&model->names, u, phrases[1]));
  }
  return ISOMDP_OK;
}

static Code check_kinds(const Model *model, const double *cost, const Transition *p) {
  const int32_t *kind = model->names.kind;
  for (int j = 0; kind && j < model->mdp.pairs; j++) {
    const Row row = transition_row(p, j);
    const int state = j / model->mdp.actions;
    for (int e = 0; e < row.length && isfinite(cost[j]); e++) {
      char phrases[2][PHRASE_SIZE];
      if (row.value[e] != 0 && kind[row_column(&row, e)] != kind[state])
        return BAD_INPUT(model->context, "%s leads to %s, but a unit keeps its kind",
                         state_phrase(&model->names, state, phrases[0]),
                         state_phrase(&model->names, row_column(&row, e), phrases[1]));
    }
  }
  return ISOMDP_OK;
}

Code model_check_structure(const Model *model) {
  const Axes *axes = &model->names.axes;
  const Steps *steps = staged_steps(&model->mdp.transition);
  double product = 1;
  for (int a = 0; a < axes->count; a++) product *= axes->at[a].size;
  if (axes->count > 0 && product != model->mdp.states)
    return BAD_INPUT(model->context,
                     "the sizes of the axes multiply to %.0f, and there are %d states", product,
                     model->mdp.states);
  if (axes->count > 0 && model->names.kinds)
    return BAD_INPUT(model->context,
                     "the state has both axes and kinds; make the kind one of the axes");
  if (steps && !steps->stages)
    return BAD_INPUT(model->context,
                     "transition: the last step has %" PRId64
                     " columns, and needs one for each of the %d states",
                     factor_columns(steps->steps[steps->count - 1].factors), model->mdp.states);
  return ISOMDP_OK;
}

static Code check_present(const Model *model, int64_t i) {
  Context *context = model->context;
  char number[NUMBER_SIZE];
  const int64_t stage = layout_stage(&model->layout, i);
  if (!model_allowed(model, i) || !model_transition(model, i))
    return BAD_INPUT(context, "stage %.80s has no %s", model_stage_text(model, stage, number),
                     model_allowed(model, i) ? "transition" : "cost or reward");
  for (int c = 0; c < model->limits.constraint_count; c++)
    if (!model->limits.constraints[c].usage.schedule &&
        !model_usage(model, &model->limits.constraints[c], i))
      return BAD_INPUT(context, "constraint '%s' has no usage at stage %.80s",
                       model->limits.constraints[c].name, model_stage_text(model, stage, number));
  return ISOMDP_OK;
}

static Code check_stage(const Model *model, int64_t i) {
  char number[NUMBER_SIZE];
  const double *cost = model_allowed(model, i);
  const Transition *p = model_transition(model, i);
  TRY(check_present(model, i));
  if (i > 0 && cost == model_allowed(model, i - 1) && p == model_transition(model, i - 1))
    return ISOMDP_OK;
  Code code = check_rows(model, cost, p);
  if (!code) code = check_kinds(model, cost, p);
  if (!code) return ISOMDP_OK;
  if (model->mdp.stationary) return locate(model->context, code, "transition");
  return locate(model->context, code, "transition at stage %.80s",
                model_stage_text(model, layout_stage(&model->layout, i), number));
}

/* Derives the limits for one unit, and for one period. */
static Code share_limits(Model *model) {
  Limits *limits = &model->limits;
  limits->given_lower = limits->lower;
  limits->given_upper = limits->upper;
  const double unit = model_use_unit(model);
  limits->lower = TAKE(&model->pool, double, limits->count);
  limits->upper = TAKE(&model->pool, double, limits->count);
  TRY(pool_check(model->context, &model->pool));
  for (int64_t r = 0; r < limits->count; r++) {
    limits->lower[r] = limits->given_lower[r] / unit;
    limits->upper[r] = limits->given_upper[r] / unit;
  }
  return ISOMDP_OK;
}

static Code gather_limits(Model *model) {
  model->graphs = state_graphs_create(model, &model->pool);
  model->limits.count = model_first_total(model) + model->limits.total_count;
  model->limits.lower = TAKE(&model->pool, double, model->limits.count);
  model->limits.upper = TAKE(&model->pool, double, model->limits.count);
  TRY(pool_check(model->context, &model->pool));
  for (int64_t r = 0; r < model->limits.count; r++) {
    model->limits.lower[r] = -INFINITY;
    model->limits.upper[r] = INFINITY;
  }
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const double *limits =
          c->per_stage ? staged_at(&model->layout, &c->bounds, i) : c->bounds.every;
      if (!limits) continue;
      model->limits.lower[model_limit_index(model, c, i)] = limits[0];
      model->limits.upper[model_limit_index(model, c, i)] = limits[1];
    }
  }
  return share_limits(model);
}

static Code check_locally(Model *model) {
  if (model->fault) return FAIL(model->context, model->fault, "%s", model->fault_message);
  TRY(model_check_structure(model));
  if (!model_has_end(model)) TRY(stationary_check(model));
  TRY(goal_apply(model));
  for (int64_t i = 0; i < model->layout.deciding; i++) TRY(check_stage(model, i));
  return gather_limits(model);
}

static void find_stages(const Model *model, Constraint *c) {
  c->begin = 0;
  c->end = model->layout.count;
  while (c->end > 0 && model_usage(model, c, c->end - 1)->length == 0) c->end--;
  while (c->begin < c->end && model_usage(model, c, c->begin)->length == 0) c->begin++;
}

/* Collective. Sets `owns_state` for the first per-stage constraint on each single state. */
static Code find_owners(Model *model, Pool *scratch) {
  Limits *limits = &model->limits;
  const int64_t count = limits->constraint_count;
  double *ends = TAKE(scratch, double, 2 * count); /* minus the first state, and the last */
  bool *owned = TAKE(scratch, bool, model->mdp.states);
  TRY(pool_agree(model->context, scratch));
  for (int64_t n = 0; n < count; n++) {
    const Constraint *c = &limits->constraints[n];
    double *own = ends + 2 * n;
    own[0] = own[1] = -INFINITY;
    for (int64_t i = c->begin; c->per_stage && i < c->end && own[1] <= -own[0]; i++) {
      const Row *usage = model_usage(model, c, i);
      int first = 0;
      while (first < usage->length && usage->value[first] == 0) first++;
      if (first == usage->length) continue;
      /* The row of a weighted sum covers every state. */
      const int states[] = {row_column(usage, c->usage.schedule ? 0 : first) / model->mdp.actions,
                            row_column(usage, usage->length - 1) / model->mdp.actions};
      own[0] = fmax(own[0], -states[0]);
      own[1] = fmax(own[1], states[1]);
    }
  }
  max_over_ranks(model->context, ends, (int)(2 * count));
  for (int64_t n = 0; n < count; n++) {
    const double state = ends[2 * n + 1];
    limits->constraints[n].owns_state = state == -ends[2 * n] && !owned[(int)state];
    if (limits->constraints[n].owns_state) owned[(int)state] = true;
  }
  return ISOMDP_OK;
}

Code isomdp_problem_assemble(Model *problem) {
  if (problem->assembled) return ISOMDP_OK;
  TRY(agree(problem->context, check_locally(problem)));
  /* Ranks with different constraints would later enter different collective calls. */
  const double counts[] = {problem->limits.per_stage_count, problem->limits.total_count};
  if (!same_on_all_ranks(problem->context, counts, LENGTH(counts)))
    return BAD_INPUT(problem->context, "the ranks were given different constraints");
  if (problem->mdp.observations && model_varies(problem, &problem->mdp.transition))
    return BAD_INPUT(problem->context,
                     "observations need a transition that is the same at every stage");
  TRY(soft_limits_gather(problem));
  problem->mdp.sizes = model_measure(problem, NULL);
  for (int n = 0; n < problem->limits.constraint_count; n++) {
    Constraint *c = &problem->limits.constraints[n];
    find_stages(problem, c);
    c->sizes = model_measure(problem, c);
  }
  ScratchPool scratch = {0};
  TRY(find_owners(problem, &scratch));
  TRY(remove_dead_ends(problem));
  problem->assembled = true;
  return ISOMDP_OK;
}
