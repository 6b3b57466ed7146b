/* The setters of a problem. Each validates one part on its own and copies it. */
#include <inttypes.h>
#include <stdio.h>

#include "model/setter_faults.h"
#include "transition/sparse_transition.h"

/* Stores the destination of a stage's data in `slot`, or NULL for another rank's stage. */
static Code find_slot(Model *model, Staged *staged, int64_t stage, const void *data,
                      const void ***slot) {
  const Layout *layout = &model->layout;
  *slot = NULL;
  TRY(check_open(model, data));
  if (model->mdp.stationary && stage != ISOMDP_EVERY_STAGE)
    return BAD_INPUT(model->context, "it varies by stage, but with an infinite horizon every stage "
                                     "is the same; give it once, for all stages");
  if (stage < ISOMDP_EVERY_STAGE || stage >= model->mdp.horizon)
    return BAD_INPUT(model->context, "the stages are 0 to %" PRId64, model->mdp.horizon - 1);
  if (stage == ISOMDP_EVERY_STAGE) {
    *slot = &staged->every;
    staged->schedule = NULL;
  } else if (layout_decides(layout, stage)) {
    if (!staged->own) staged->own = TAKE(&model->pool, const void *, layout->count);
    TRY(pool_check(model->context, &model->pool));
    *slot = &staged->own[layout_local(layout, stage)];
  }
  return ISOMDP_OK;
}

/* Stores sign * values, or shares an identical array. */
static Code store_numbers(Model *model, const void **slot, double sign, const double *values,
                          int count) {
  const void **known = interner_find(&model->interner, &model->pool,
                                     hash_bytes(values, sizeof *values * (size_t)count, 0));
  if (!known) return FAIL(model->context, ISOMDP_ERROR_MEMORY, "out of memory");
  const double *twin = *known;
  for (int j = 0; twin && j < count; j++)
    if (twin[j] != sign * values[j]) twin = NULL;
  if (twin) {
    *slot = twin;
    return ISOMDP_OK;
  }
  double *copy = TAKE(&model->pool, double, count);
  TRY(pool_check(model->context, &model->pool));
  for (int j = 0; j < count; j++) copy[j] = sign * values[j] + 0.0; /* no negative zero */
  *slot = *known = copy;
  return ISOMDP_OK;
}

static const char *non_finite_name(double value) {
  if (isnan(value)) return "NaN";
  return value > 0 ? "+inf" : "-inf";
}

static Code set_payoff(Model *model, int64_t stage, const double *payoff) {
  const void **slot = NULL;
  TRY(find_slot(model, &model->mdp.cost, stage, payoff, &slot));
  if (!slot) return ISOMDP_OK;
  for (int j = 0; j < model->mdp.pairs; j++)
    if (!(model->mdp.sign * payoff[j] > -INFINITY))
      return BAD_INPUT(model->context,
                       "state %d, action %d: it is %s; give a number, or %s to forbid the action",
                       j / model->mdp.actions, j % model->mdp.actions, non_finite_name(payoff[j]),
                       non_finite_name(model->mdp.sign));
  return store_numbers(model, slot, model->mdp.sign, payoff, model->mdp.pairs);
}

Code isomdp_problem_set_payoff(Model *problem, int64_t stage, const double *payoff) {
  return finish(problem, set_payoff(problem, stage, payoff),
                problem->mdp.sign > 0 ? "cost" : "reward", stage);
}

static Code set_transition(Model *model, int64_t stage, const MatrixInput *input) {
  const void **slot = NULL;
  TRY(find_slot(model, &model->mdp.transition, stage, input->probability, &slot));
  if (!slot) return ISOMDP_OK;
  const Transition *transition = NULL;
  const bool shared = stage == ISOMDP_EVERY_STAGE && !model->mdp.stationary;
  TRY(sparse_transition_create(model->context, &model->pool, input, shared,
                               stage == ISOMDP_EVERY_STAGE ? NULL : &model->interner, &transition));
  *slot = transition;
  return ISOMDP_OK;
}

Code model_set_transition(Model *model, int64_t stage, MatrixInput input) {
  return finish(model, set_transition(model, stage, &input), "transition", stage);
}

Code isomdp_problem_set_transition(Model *problem, int64_t stage, const double *probability) {
  return model_set_transition(problem, stage, transition_input(problem, NULL, NULL, probability));
}

Code isomdp_problem_set_sparse_transition(Model *problem, int64_t stage, const int64_t *start,
                                          const int64_t *target, const double *probability) {
  return model_set_transition(
      problem, stage,
      transition_input(problem, start, target, start && target ? probability : NULL));
}

/* Stage N's table repeats each state's value for every action. */
static Code terminal_table(Model *model, Pool *pool, double sign, const double *values,
                           const void **out) {
  TRY(check_open(model, values));
  double *table = TAKE(pool, double, model->mdp.pairs);
  TRY(pool_check(model->context, pool));
  for (int x = 0; x < model->mdp.states; x++) {
    if (!isfinite(values[x]))
      return BAD_INPUT(model->context, "state %d: it is %s, and must be finite", x,
                       non_finite_name(values[x]));
    for (int u = 0; u < model->mdp.actions; u++)
      table[x * model->mdp.actions + u] = sign * values[x] + 0.0;
  }
  *out = table;
  return ISOMDP_OK;
}

Code isomdp_problem_set_terminal(Model *problem, const double *payoff) {
  Mdp *mdp = &problem->mdp;
  return finish(problem,
                terminal_table(problem, &problem->pool, mdp->sign, payoff, &mdp->cost.terminal),
                "terminal", ISOMDP_EVERY_STAGE);
}

static Code store_start(Model *model, const double *values, double sum, bool counted) {
  double *initial = TAKE(&model->pool, double, model->mdp.states);
  double *count = counted ? TAKE(&model->pool, double, model->mdp.states) : NULL;
  TRY(pool_check(model->context, &model->pool));
  for (int x = 0; x < model->mdp.states; x++) initial[x] = values[x] / sum;
  if (count) copy_doubles(count, values, model->mdp.states);
  model->mdp.initial = initial;
  model->mdp.count = count;
  model->mdp.population = counted ? sum : 1;
  return ISOMDP_OK;
}

static Code set_initial(Model *model, const double *probability) {
  TRY(check_open(model, probability));
  double sum = 0;
  for (int x = 0; x < model->mdp.states; x++) {
    if (!(probability[x] >= 0))
      return BAD_INPUT(model->context, "state %d: the probability is %s", x,
                       isnan(probability[x]) ? "NaN" : "negative");
    sum += probability[x];
  }
  if (fabs(sum - 1) > probability_tolerance)
    return BAD_INPUT(model->context, "the probabilities sum to %.9g, not 1", sum);
  return store_start(model, probability, fabs(sum - 1) <= 1e-14 ? 1 : sum, false);
}

Code isomdp_problem_set_initial(Model *problem, const double *probability) {
  return finish(problem, set_initial(problem, probability), "initial", ISOMDP_EVERY_STAGE);
}

static Code set_count(Model *model, const double *count) {
  TRY(check_open(model, count));
  double sum = 0;
  for (int x = 0; x < model->mdp.states; x++) {
    char state[PHRASE_SIZE];
    if (!(count[x] >= 0))
      return BAD_INPUT(model->context, "%s: it is %s", state_phrase(&model->names, x, state),
                       isnan(count[x]) ? "NaN" : "negative");
    sum += count[x];
  }
  if (!(sum >= 1e-9 && sum <= 1e15))
    return BAD_INPUT(model->context,
                     "there are %g units in all; there must be some, and at most 1e15", sum);
  return store_start(model, count, whole_if_near(sum), true);
}

Code isomdp_problem_set_count(Model *problem, const double *count) {
  return finish(problem, set_count(problem, count), "count", ISOMDP_EVERY_STAGE);
}

static Code set_observations(Model *model, const double *observations) {
  const void *stored = NULL;
  TRY(check_open(model, observations));
  for (int j = 0; j < model->mdp.pairs; j++)
    if (!(observations[j] >= 0 && observations[j] < INFINITY))
      return BAD_INPUT(model->context, "state %d, action %d: there are %g; give a number from 0 up",
                       j / model->mdp.actions, j % model->mdp.actions, observations[j]);
  TRY(store_numbers(model, &stored, 1, observations, model->mdp.pairs));
  model->mdp.observations = stored;
  return ISOMDP_OK;
}

Code isomdp_problem_set_observations(Model *problem, const double *observations) {
  return finish(problem, set_observations(problem, observations), "observations",
                ISOMDP_EVERY_STAGE);
}

static Code check_discount(Model *model, double discount) {
  TRY(check_open(model, &discount));
  if (discount > 0 && discount <= 1) return ISOMDP_OK;
  return BAD_INPUT(model->context, "the discount is %g, and must be above 0 and at most 1",
                   discount);
}

Code isomdp_problem_set_discount(Model *problem, double discount) {
  TRY(remember(problem, check_discount(problem, discount)));
  problem->mdp.discount = discount;
  return ISOMDP_OK;
}

static Code check_constraint_name(Model *model, const char *name) {
  TRY(check_open(model, name));
  if (!*name || strchr(name, '/') || strcmp(name, ".") == 0)
    return BAD_INPUT(model->context,
                     "the name becomes an HDF5 group, so it cannot be empty or '.', or hold a '/'");
  for (int c = 0; c < model->limits.constraint_count; c++)
    if (strcmp(model->limits.constraints[c].name, name) == 0 ||
        strcmp(constraint_title(&model->limits.constraints[c]), name) == 0)
      return BAD_INPUT(model->context, "another constraint has that name");
  return ISOMDP_OK;
}

static Code add_constraint(Model *model, const char *name, bool per_stage, double discount) {
  TRY(check_constraint_name(model, name));
  TRY(check_discount(model, discount));
  Pool *pool = &model->pool;
  if (model->limits.constraint_count == model->limits.constraint_capacity) {
    Constraint *grown = TAKE(pool, Constraint, 2 * model->limits.constraint_capacity + 4);
    TRY(pool_check(model->context, pool));
    for (int c = 0; c < model->limits.constraint_count; c++)
      grown[c] = model->limits.constraints[c];
    model->limits.constraints = grown;
    model->limits.constraint_capacity = 2 * model->limits.constraint_capacity + 4;
  }
  Constraint added = {.name = pool_text(pool, "%s", name),
                      .per_stage = per_stage,
                      .discount = discount,
                      .usage.terminal = &no_usage};
  TRY(pool_check(model->context, pool));
  added.slot = per_stage ? model->limits.per_stage_count++ : model->limits.total_count++;
  model->limits.constraints[model->limits.constraint_count++] = added;
  return ISOMDP_OK;
}

Code isomdp_problem_add_constraint(Model *problem, const char *name, isomdp_scope scope,
                                   double discount, int *index) {
  if (index) *index = problem->limits.constraint_count;
  const Code code = add_constraint(problem, name, scope == ISOMDP_PER_STAGE, discount);
  return remember(problem, locate(problem->context, code, "constraint '%s'", name ? name : ""));
}

static Code copy_groups(Model *model, const char *name, int64_t count, const int64_t *group,
                        Groups *groups) {
  TRY(check_open(model, group));
  if (model->mdp.stationary)
    return BAD_INPUT(
        model->context,
        "it has groups of stages, but with an infinite horizon every stage is the same");
  if (count < 1 || count > MOST_GROUPS)
    return BAD_INPUT(model->context, "there are %" PRId64 " groups, and must be from 1 to %d",
                     count, MOST_GROUPS);
  int32_t *of_stage = TAKE(&model->pool, int32_t, model->mdp.horizon);
  *groups = (Groups){pool_text(&model->pool, "%s", name), (int)count, of_stage};
  TRY(pool_check(model->context, &model->pool));
  for (int64_t k = 0; k < model->mdp.horizon; k++) {
    char number[NUMBER_SIZE];
    if (group[k] < -1 || group[k] >= count)
      return BAD_INPUT(model->context,
                       "stage %.80s is in group %" PRId64
                       ", and the limits are for the groups 0 to %" PRId64 "; -1 is no group",
                       model_stage_text(model, k, number), group[k], count - 1);
    of_stage[k] = (int32_t)group[k];
  }
  return ISOMDP_OK;
}

static Code add_groups(Model *model, const char *name, int64_t count, const int64_t *group,
                       double discount) {
  Groups groups;
  ScratchPool scratch = {0};
  TRY(check_constraint_name(model, name));
  TRY(copy_groups(model, name, count, group, &groups));
  for (int g = 0; g < groups.count; g++) {
    const char *member = pool_text(&scratch, "%s[%d]", name, g);
    TRY(pool_check(model->context, &scratch));
    TRY(add_constraint(model, member, false, discount));
    model->limits.constraints[model->limits.constraint_count - 1].groups = groups;
    model->limits.constraints[model->limits.constraint_count - 1].group = g;
  }
  return ISOMDP_OK;
}

Code isomdp_problem_add_grouped_constraint(Model *problem, const char *name, int64_t groups,
                                           const int64_t *group, double discount, int *first) {
  if (first) *first = problem->limits.constraint_count;
  const Code code = add_groups(problem, name, groups, group, discount);
  return remember(problem, locate(problem->context, code, "constraint '%s'", name ? name : ""));
}

static Code find_constraint(Model *model, int index, Constraint **constraint) {
  if (index < 0 || index >= model->limits.constraint_count)
    return (remember(model, BAD_INPUT(model->context, "there is no constraint %d", index)),
            ISOMDP_ERROR_INPUT);
  *constraint = &model->limits.constraints[index];
  return ISOMDP_OK;
}

static Code finish_constraint(Model *model, Code code, const Constraint *c, const char *part,
                              int64_t stage) {
  if (!code) return code;
  char place[MESSAGE_SIZE];
  snprintf(place, sizeof place, "constraint '%s': %s", c->name, part);
  return finish(model, code, place, stage);
}

/* Gives the usage of `c` to the other groups of its constraint. Returns `code`. */
static Code share_usage(Constraint *c, Code code) {
  for (int g = 0; g < c->groups.count; g++) c[g - c->group].usage = c->usage;
  return code;
}

static Code set_usage(Model *model, Constraint *c, int64_t stage, const double *usage) {
  const void **slot = NULL;
  TRY(find_slot(model, &c->usage, stage, usage, &slot));
  if (!slot) return ISOMDP_OK;
  for (int j = 0; j < model->mdp.pairs; j++)
    if (!isfinite(usage[j]))
      return BAD_INPUT(model->context, "state %d, action %d: it is %s, and must be finite",
                       j / model->mdp.actions, j % model->mdp.actions, non_finite_name(usage[j]));
  *slot = usage_create(&model->pool, &model->interner, usage, model->mdp.pairs);
  return pool_check(model->context, &model->pool);
}

Code isomdp_problem_set_usage(Model *problem, int constraint, int64_t stage, const double *usage) {
  Constraint *c = NULL;
  TRY(find_constraint(problem, constraint, &c));
  return finish_constraint(problem, share_usage(c, set_usage(problem, c, stage, usage)), c, "usage",
                           stage);
}

Code isomdp_problem_set_weighted_usage(Model *problem, int constraint, int64_t terms,
                                       const double *tables, const double *weights) {
  Constraint *c = NULL;
  TRY(find_constraint(problem, constraint, &c));
  const Code code = model_set_weighted(problem, &c->usage, terms, tables, weights);
  return finish_constraint(problem, share_usage(c, code), c, "usage", ISOMDP_EVERY_STAGE);
}

static Code set_terminal_usage(Model *model, Constraint *c, const double *usage) {
  ScratchPool scratch = {0};
  const void *table = NULL;
  TRY(terminal_table(model, &scratch, 1, usage, &table));
  c->usage.terminal = usage_create(&model->pool, &model->interner, table, model->mdp.pairs);
  return pool_check(model->context, &model->pool);
}

Code isomdp_problem_set_terminal_usage(Model *problem, int constraint, const double *usage) {
  Constraint *c = NULL;
  TRY(find_constraint(problem, constraint, &c));
  const Code code = c->per_stage || c->groups.count
                        ? BAD_INPUT(problem->context, "only a whole-horizon constraint has one")
                        : set_terminal_usage(problem, c, usage);
  return finish_constraint(problem, code, c, "terminal usage", ISOMDP_EVERY_STAGE);
}

static Code set_limits(Model *model, Constraint *c, int64_t stage, double at_least,
                       double at_most) {
  const double limits[] = {isinf(at_least) ? -INFINITY : at_least,
                           isinf(at_most) ? INFINITY : at_most};
  if (!c->per_stage && stage != ISOMDP_EVERY_STAGE)
    return BAD_INPUT(model->context, "a whole-horizon constraint has no limit for one stage");
  const void **slot = NULL;
  TRY(find_slot(model, &c->bounds, stage, limits, &slot));
  if (!slot) return ISOMDP_OK;
  if (isnan(at_least) || isnan(at_most))
    return BAD_INPUT(model->context, "%s is NaN", isnan(at_most) ? "at_most" : "at_least");
  /* Crossed limits are surely a mistake, and a single price for both sides could not certify that
   * they are infeasible. */
  if (limits[0] > limits[1])
    return BAD_INPUT(model->context, "at_least (%.15g) is above at_most (%.15g)", at_least,
                     at_most);
  return store_numbers(model, slot, 1, limits, 2);
}

Code isomdp_problem_set_limits(Model *problem, int constraint, int64_t stage, double at_least,
                               double at_most) {
  Constraint *c = NULL;
  TRY(find_constraint(problem, constraint, &c));
  return finish_constraint(problem, set_limits(problem, c, stage, at_least, at_most), c, "limit",
                           stage);
}

static Code set_penalty(Model *model, Constraint *c, int64_t stage, double penalty) {
  if (!c->per_stage && stage != ISOMDP_EVERY_STAGE)
    return BAD_INPUT(model->context,
                     "a whole-horizon constraint has one, and not one for each stage");
  const void **slot = NULL;
  TRY(find_slot(model, &c->penalty, stage, &penalty, &slot));
  if (!slot) return ISOMDP_OK;
  if (!(penalty >= 0))
    return BAD_INPUT(model->context, "it is %g, and must be 0 or more, for a reward too", penalty);
  return store_numbers(model, slot, 1, &penalty, 1);
}

Code isomdp_problem_set_penalty(Model *problem, int constraint, int64_t stage, double penalty) {
  Constraint *c = NULL;
  TRY(find_constraint(problem, constraint, &c));
  return finish_constraint(problem, set_penalty(problem, c, stage, penalty), c, "penalty", stage);
}

Code isomdp_problem_generate(Model *problem, isomdp_stage_callback callback, void *data) {
  TRY(remember(problem, check_open(problem, callback ? problem : NULL)));
  for (int64_t i = 0; i < problem->layout.deciding && !problem->fault; i++) {
    const int64_t stage = layout_stage(&problem->layout, i);
    const Code code = callback(problem, stage, data);
    if (code && !problem->fault)
      remember(problem,
               FAIL(problem->context, code, "the callback failed at stage %" PRId64, stage));
  }
  return problem->fault;
}
