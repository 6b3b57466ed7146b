/* Creation and destruction of a problem, and queries about it. */
#include <inttypes.h>
#include <limits.h>

#include "model/model.h"

#include "transition/sparse_transition.h"

static Code check_sizes(Context *context, int64_t horizon, int64_t states, int64_t actions) {
  if (horizon < 1 || states < 1 || actions < 1)
    return BAD_INPUT(context,
                     "the horizon (%" PRId64 "), the states (%" PRId64 ") and the actions (%" PRId64
                     ") must each be at least 1",
                     horizon, states, actions);
  const double pairs = (double)states * (double)actions;
  if (pairs > INT_MAX / 2 || pairs * (double)horizon > 0x1p52)
    return FAIL(context, ISOMDP_ERROR_MEMORY,
                "a horizon of %" PRId64 " with %" PRId64 " states and %" PRId64
                " actions is too large: the sizes overflow any memory",
                horizon, states, actions);
  return ISOMDP_OK;
}

double model_result_bytes(const Model *model, bool dense) {
  const double stage = dense * (2.0 * model->mdp.pairs + model->mdp.states) +
                       3.5 * model->mdp.states + 6.0 * model->limits.per_stage_count + 4;
  return sizeof(double) * (stage * (double)model->layout.count + 8.0 * model->mdp.pairs);
}

Code model_create(Context *context, int64_t stages, bool repeats, int64_t states, int64_t actions,
                  isomdp_goal goal, Model **problem) {
  const int64_t horizon = stages;
  *problem = NULL;
  TRY(agree(context, check_sizes(context, horizon, states, actions)));
  if (!same_on_all_ranks(context,
                         (double[]){(double)horizon, (double)states, (double)actions, repeats}, 4))
    return BAD_INPUT(context, "the ranks disagree on the sizes");
  const bool stationary = repeats && horizon == 1;
  Model draft = {.context = context,
                 .cost_unit = 1,
                 .dead_end = -1,
                 .layout = stationary ? layout_stationary(context->comm, (int)states)
                                      : layout_by_stages(context->comm, horizon, (int)states),
                 .mdp = {.horizon = horizon,
                         .stationary = stationary,
                         .periodic = repeats && !stationary,
                         .states = (int)states,
                         .actions = (int)actions,
                         .pairs = (int)(states * actions),
                         .sign = goal == ISOMDP_MAXIMIZE ? -1 : 1,
                         .discount = 1,
                         .population = 1}};
  TRY(locate(context, memory_check(context, model_result_bytes(&draft, false), "the policy alone"),
             "a horizon of %" PRId64 " with %" PRId64 " states and %" PRId64 " actions", horizon,
             states, actions));
  double *initial = TAKE(&draft.pool, double, states);
  for (int x = 0; initial && x < states; x++) initial[x] = 1.0 / draft.mdp.states;
  draft.mdp.initial = initial;
  draft.mdp.cost.terminal = TAKE(&draft.pool, double, draft.mdp.pairs);
  return PUBLISH(context, ISOMDP_OK, draft, problem);
}

Code isomdp_problem_create(Context *context, int64_t horizon, int64_t states, int64_t actions,
                           isomdp_goal goal, Model **problem) {
  const bool repeats = horizon == ISOMDP_INFINITE;
  return model_create(context, repeats ? 1 : horizon, repeats, states, actions, goal, problem);
}

Code isomdp_problem_create_periodic(Context *context, int64_t period, int64_t states,
                                    int64_t actions, isomdp_goal goal, Model **problem) {
  return model_create(context, period, true, states, actions, goal, problem);
}

void isomdp_problem_destroy(Model *problem) {
  while (problem && problem->variants-- == 0) {
    Model *origin = problem->origin;
    for (int n = 0; n < problem->lender_count; n++) isomdp_problem_destroy(problem->lenders[n]);
    pool_free(&problem->pool);
    problem = origin;
  }
}

int64_t isomdp_problem_horizon(const Model *problem) {
  return model_has_end(problem) ? problem->mdp.horizon : ISOMDP_INFINITE;
}
int64_t isomdp_problem_stages(const Model *problem) { return problem->mdp.horizon; }

double isomdp_problem_discount(const Model *problem) { return problem->mdp.discount; }

int64_t isomdp_problem_states(const Model *problem) { return problem->mdp.states; }

int64_t isomdp_problem_actions(const Model *problem) { return problem->mdp.actions; }

isomdp_goal isomdp_problem_goal(const Model *problem) {
  return problem->mdp.sign < 0 ? ISOMDP_MAXIMIZE : ISOMDP_MINIMIZE;
}

void isomdp_problem_own_stages(const Model *problem, int64_t *first, int64_t *end) {
  const Layout *layout = &problem->layout;
  const int64_t stage = layout_stage(layout, 0);
  *first = stage < problem->mdp.horizon ? stage : problem->mdp.horizon;
  *end = *first + layout->deciding;
}

void isomdp_problem_own_states(const Model *problem, int64_t *first, int64_t *end) {
  *first = problem->layout.first_state;
  *end = problem->layout.end_state;
}

double isomdp_problem_population(const Model *problem) { return problem->mdp.population; }

const double *isomdp_problem_count(const Model *problem) { return problem->mdp.count; }

int isomdp_problem_constraints(const Model *problem) { return problem->limits.constraint_count; }

static const Constraint *find_constraint(const Model *model, int index) {
  return index >= 0 && index < model->limits.constraint_count ? &model->limits.constraints[index]
                                                              : NULL;
}

const char *isomdp_problem_constraint_name(const Model *problem, int constraint) {
  const Constraint *c = find_constraint(problem, constraint);
  return c ? c->name : NULL;
}

int isomdp_problem_constraint_group(const Model *problem, int constraint, const char **name) {
  const Constraint *c = find_constraint(problem, constraint);
  if (name) *name = c ? constraint_title(c) : NULL;
  return c && c->groups.count ? c->group : -1;
}

isomdp_scope isomdp_problem_constraint_scope(const Model *problem, int constraint) {
  const Constraint *c = find_constraint(problem, constraint);
  return c && c->per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON;
}

int64_t model_find_limit(const Model *model, int constraint, int64_t stage) {
  const Constraint *c = find_constraint(model, constraint);
  if (!c || !model->assembled) return -1;
  if (!c->per_stage) return stage == ISOMDP_EVERY_STAGE ? model_limit_index(model, c, 0) : -1;
  const Layout *layout = &model->layout;
  return layout_decides(layout, stage) ? model_limit_index(model, c, layout_local(layout, stage))
                                       : -1;
}

void model_gather_limits(const Model *model, const double *own, double *all) {
  const int64_t width = model->limits.per_stage_count;
  layout_gather(&model->layout, own, sizeof *own * (size_t)width, all);
  copy_doubles(all + (model->mdp.horizon + 1) * width, own + model_first_total(model),
               model->limits.total_count);
}

void isomdp_problem_limits(const Model *problem, int constraint, int64_t stage, double *at_least,
                           double *at_most) {
  const int64_t row = model_find_limit(problem, constraint, stage);
  *at_least = row < 0 ? NAN : problem->limits.given_lower[row];
  *at_most = row < 0 ? NAN : problem->limits.given_upper[row];
}

void model_usage_range(const Model *model, const Constraint *c, int64_t i, double range[2]) {
  const double weight = model_visits(model) * model_weight(model, c->discount, i);
  usage_extremes(model_usage(model, c, i), model_allowed(model, i), model->mdp.pairs, range);
  range[0] *= weight;
  range[1] *= weight;
}

double model_transition_entries(const Model *model) {
  double entries = 0;
  for (int64_t i = 0; i < model->layout.deciding; i++)
    entries += (double)model_transition(model, i)->entries;
  return entries;
}

Code model_row_lists(const Model *model, Pool *pool, RowLists *lists) {
  double entries = 0;
  for (int64_t i = 0; i < model->layout.deciding; i++)
    entries = fmax(entries, (double)model_transition(model, i)->entries);
  max_over_ranks(model->context, &entries, 1);
  *lists = row_lists_create(model->mdp.pairs, (int64_t)entries, pool);
  return pool_agree(model->context, pool);
}

Code model_park_states(Model *model, const Transition *p, const bool *marked, Pool *scratch,
                       Staged *parked) {
  const int actions = model->mdp.actions;
  TRY(memory_check_locally(model->context, model->pool.bytes + 28.0 * (double)p->entries,
                           "a transition in which some states absorb"));
  const RowLists rows = row_lists_create(model->mdp.pairs, p->entries + model->mdp.pairs, scratch);
  TRY(pool_check(model->context, scratch));
  for (int j = 0; j < model->mdp.pairs; j++) {
    const Row stay = {1, j / actions, NULL, &(const double){1}};
    const Row row = marked[j / actions] ? stay : transition_row(p, j);
    row_lists_append(&rows, j, &row);
  }
  const MatrixInput input = transition_input(model, rows.start, rows.column, rows.value);
  TRY(sparse_transition_create(model->context, &model->pool, &input, false, NULL, &p));
  *parked = (Staged){.every = p};
  return ISOMDP_OK;
}

void model_share_rows(const Model *model, int64_t stage, const RowLists *lists, int64_t rows) {
  const Layout *layout = &model->layout;
  layout_share_stage(layout, stage, lists->start, sizeof(int64_t) * (size_t)(rows + 1));
  layout_share_stage(layout, stage, lists->column, sizeof(int64_t) * (size_t)lists->start[rows]);
  layout_share_stage(layout, stage, lists->value, sizeof(double) * (size_t)lists->start[rows]);
}

void model_share_transition(const Model *model, int64_t stage, const RowLists *lists) {
  const Layout *layout = &model->layout;
  for (int j = 0; layout_decides(layout, stage) && j < model->mdp.pairs; j++) {
    const Row row = transition_row(model_transition(model, layout_local(layout, stage)), j);
    row_lists_append(lists, j, &row);
  }
  model_share_rows(model, stage, lists, model->mdp.pairs);
}

bool model_varies(const Model *model, const Staged *staged) {
  return any_rank(model->context, staged->own || (staged->schedule && staged->schedule->varies));
}

bool model_is_limited(const Model *model, bool per_stage_only) {
  const Limits *limits = &model->limits;
  const int64_t count = per_stage_only ? model_first_total(model) : limits->count;
  bool limited = false;
  for (int64_t r = 0; r < count && !limited; r++)
    limited = isfinite(limits->lower[r]) || isfinite(limits->upper[r]);
  return any_rank(model->context, limited);
}

int model_limited_totals(const Model *model) {
  int count = 0;
  for (int64_t r = model_first_total(model); r < model->limits.count; r++)
    count += isfinite(model->limits.lower[r]) || isfinite(model->limits.upper[r]);
  return count;
}

bool model_samples(const Model *model, const Constraint *c, int64_t i) {
  enum { SAMPLES = 16 };
  const Layout *layout = &model->layout;
  if (!staged_is_scheduled(layout, c ? &c->usage : &model->mdp.cost, i)) return true;
  /* A multiplicative hash spreads the sample over every season. */
  const uint64_t scrambled = (uint64_t)layout_stage(layout, i) * 0x9e3779b97f4a7c15U >> 11;
  return (double)scrambled * 0x1p-53 * (double)model->mdp.horizon <
         SAMPLES * (c ? constraint_members(c) : 1);
}

Magnitudes model_measure(const Model *model, const Constraint *c) {
  double total[2] = {0}; /* the sum of the logarithms, and their number */
  double stage[2] = {0};
  double most[] = {-INFINITY, 0,
                   0}; /* minus the least magnitude; the greatest entry; minus the least */
  const double *before = NULL;
  const WeightedSum *sum = staged_sum(c ? &c->usage : &model->mdp.cost);
  for (int64_t i = 0; i < model->layout.count; i++) {
    if (!model_samples(model, c, i)) continue;
    const Row table = model_table(model, c, i);
    if (table.value != before) stage[0] = stage[1] = 0;
    for (int e = 0; table.value && table.value != before && e < table.length; e++) {
      const double value = table.value[e];
      if (value == 0 || isinf(value)) continue;
      stage[0] += log(fabs(value));
      stage[1]++;
      most[0] = greater(most[0], -fabs(value));
      most[1] = greater(most[1], value);
      most[2] = greater(most[2], -value);
    }
    before = table.value;
    for (int n = 0; n < 2 && i < model->layout.deciding; n++) total[n] += stage[n];
  }
  if (sum && isfinite(sum->least)) {
    most[1] = greater(most[1], sum->range[1]);
    most[2] = greater(most[2], -sum->range[0]);
    if (most[1] + most[2] > 0)
      most[0] = greater(most[0], -fmin(sum->least, fmax(most[1], most[2])));
  }
  layout_sum(&model->layout, total, LENGTH(total));
  max_over_ranks(model->context, most, LENGTH(most));
  const double grain = fmin(-most[0], 1) / model->mdp.population;
  if (isinf(most[0])) return (Magnitudes){1, 1, 1, false, grain};
  const double largest = fmax(most[1], most[2]);
  return (Magnitudes){-most[0], largest,
                      total[1] > 0 ? fmin(exp(total[0] / total[1]), largest) : largest,
                      most[1] > 0 && most[2] > 0, grain};
}
