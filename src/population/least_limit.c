/* The tightest value t of a limit that some policy can meet, by one solve.
 *
 * For a single limit, the usage becomes the objective. For several, t is a further variable in
 *
 *     minimise t  subject to  use(r) <= t * shape(r)  for each of those limits r.
 *
 * It is expressed by two more states, low and high, which hold half of the probability. At stage 0
 * they choose which of them to stay in, and t = low + (high - low) * the probability of the second.
 */
#include "isomdp/curve.h"

#include <stdio.h>

#include "base/batch.h"
#include "model/soft_limits.h"
#include "model/variant.h"
#include "solver/inner_solve.h"

enum { LOW, HIGH, LEVELS };

typedef struct {
  const Model *model;
  LimitChoice choice;
  double side; /* 1 for an upper limit, and -1 for a lower one, which is reversed throughout */
  Pool pool;
  double *shape;        /* a limit array: NaN for the limits that t does not set */
  double level[LEVELS]; /* the range of side * t */
  Model *search;
  double *table;
} Search;

static bool is_chosen(const Search *self, int n) {
  return n >= self->choice.constraint && n < self->choice.constraint + self->choice.members;
}

/* Collective. A limit that is replaced has the shape 1, and one that is multiplied its own size. */
static Code find_shapes(Search *self, isomdp_change change) {
  const Model *model = self->model;
  const double *given = self->side > 0 ? model->limits.given_upper : model->limits.given_lower;
  const int64_t count = choice_limit_count(model, &self->choice);
  double found[3] = {0}; /* a finite limit, a positive one and a negative one */
  for (int64_t n = 0; n < count; n++) {
    const double limit = given[choice_limit_index(model, &self->choice, n)];
    if (isfinite(limit)) found[0] = found[limit > 0 ? 1 : 2 * (limit < 0)] = 1;
  }
  max_over_ranks(model->context, found, LENGTH(found));
  if (change == ISOMDP_MULTIPLY && (found[1] == 0 || found[2] != 0))
    return BAD_INPUT(model->context,
                     "a factor needs limits of which some are positive, and none negative");
  for (int64_t r = 0; r < model->limits.count; r++) self->shape[r] = NAN;
  for (int64_t n = 0; n < count; n++) {
    const int64_t r = choice_limit_index(model, &self->choice, n);
    if (isfinite(given[r]) || found[0] == 0)
      self->shape[r] = (change == ISOMDP_MULTIPLY ? given[r] : 1) / model_use_unit(model);
  }
  return ISOMDP_OK;
}

/* Collective. Bounds t by the range of each use over all policies. */
static void find_levels(Search *self) {
  const Model *model = self->model;
  double most[] = {-INFINITY, -INFINITY};
  for (int n = self->choice.constraint; is_chosen(self, n); n++) {
    const Constraint *c = &model->limits.constraints[n];
    double total[2] = {0};
    for (int64_t i = 0; i <= model->layout.deciding; i++) {
      double range[2] = {0};
      if (i < model->layout.deciding) model_usage_range(model, c, i, range);
      add_scaled(total, 1, range, 2);
      if (c->per_stage == (i == model->layout.deciding)) continue;
      if (!c->per_stage) layout_sum(&model->layout, total, 2);
      const double *own = c->per_stage ? range : total;
      const double shape = self->shape[model_limit_index(model, c, i)];
      for (int l = 0; l < LEVELS && shape > 0; l++)
        most[l] = fmax(most[l], self->side * own[self->side > 0 ? l : 1 - l] / shape);
    }
  }
  max_over_ranks(model->context, most, LENGTH(most));
  self->level[LOW] = most[LOW];
  self->level[HIGH] = most[HIGH] + 0.01 * (fabs(most[HIGH]) + fabs(most[LOW]));
}

/* Stores the limits that the search keeps: those that are hard, but for the chosen side. */
static void other_limits(const Search *self, int n, int64_t r, double limits[2]) {
  const Model *model = self->model;
  const bool is_dropped = is_chosen(self, n) || limit_is_soft(model, r);
  limits[0] = is_dropped && (self->side < 0 || limit_is_soft(model, r))
                  ? -INFINITY
                  : model->limits.given_lower[r];
  limits[1] = is_dropped && (self->side > 0 || limit_is_soft(model, r))
                  ? INFINITY
                  : model->limits.given_upper[r];
}

static void keep_other_limits(const Search *self, double factor) {
  const Model *model = self->model;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    self->search->limits.constraints[n].penalty = (Staged){0};
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      double limits[2];
      other_limits(self, n, model_limit_index(model, c, i), limits);
      isomdp_problem_set_limits(self->search, n,
                                c->per_stage ? layout_stage(&model->layout, i) : ISOMDP_EVERY_STAGE,
                                factor * limits[0], factor * limits[1]);
    }
  }
}

/* Collective. Makes a single limit's usage the objective. */
static Code minimise_usage(Search *self) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  const Constraint *c = &model->limits.constraints[self->choice.constraint];
  TRY(isomdp_problem_derive(model, &self->search));
  Mdp *own = &self->search->mdp;
  own->cost = (Staged){.terminal = mdp->cost.terminal};
  own->discount = c->discount;
  own->sign = mdp->is_probability ? -1 : mdp->sign; /* which says whether a run must arrive */
  own->is_probability = false;
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const double *allowed = model_allowed(model, i);
    row_expand(model_usage(model, c, i), mdp->pairs, self->table);
    for (int j = 0; j < mdp->pairs; j++)
      self->table[j] = own->sign * (allowed[j] < INFINITY ? self->side * self->table[j] : INFINITY);
    isomdp_problem_set_payoff(
        self->search, mdp->stationary ? ISOMDP_EVERY_STAGE : layout_stage(&model->layout, i),
        self->table);
  }
  for (int x = 0; x < mdp->states; x++)
    self->table[x] = own->sign * self->side * row_entry(c->usage.terminal, x * mdp->actions);
  if (model_has_end(model)) isomdp_problem_set_terminal(self->search, self->table);
  keep_other_limits(self, 1);
  return isomdp_problem_assemble(self->search);
}

/* Stores a table [X,U] of the model as one of the search, with `others` for its further pairs. */
static void widen(const Search *self, const Row *row, double others) {
  const int actions = self->model->mdp.actions;
  const Mdp *wide = &self->search->mdp;
  for (int j = 0; j < wide->pairs; j++)
    self->table[j] =
        j % wide->actions < actions && j / wide->actions < self->model->mdp.states ? 0 : others;
  for (int e = 0; e < row->length; e++)
    self->table[row_column(row, e) / actions * wide->actions + row_column(row, e) % actions] =
        row->value[e];
}

/* Returns the level to which a further state's action leads at a stage, or -1 if it is forbidden.
 */
static int next_level(int64_t stage, int level, int action) {
  if (stage == 0) return action < LEVELS ? action : -1;
  return action == 0 ? level : -1;
}

static void set_dynamics(const Search *self, int64_t i, const RowLists *rows) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  const int actions = self->search->mdp.actions;
  const int64_t stage = layout_stage(&model->layout, i);
  widen(self, &(Row){.length = model->mdp.pairs, .value = model_allowed(model, i)}, INFINITY);
  for (int j = 0; j < self->search->mdp.pairs; j++) {
    const int x = j / actions;
    const int level = x < states ? -1 : next_level(stage, x - states, j % actions);
    Row row = level < 0 ? no_usage : (Row){1, states + level, NULL, &(const double){1}};
    if (self->table[j] < INFINITY) {
      self->table[j] = 0;
      row = transition_row(model_transition(model, i), x * model->mdp.actions + j % actions);
    }
    if (level >= 0) self->table[j] = stage == 0 ? self->level[level] : 0;
    row_lists_append(rows, j, &row);
  }
  isomdp_problem_set_payoff(self->search, stage, self->table);
  isomdp_problem_set_sparse_transition(self->search, stage, rows->start, rows->column, rows->value);
}

/* Sets constraint `to` from the model's constraint n. If it is `relative`, the further states use
 * minus t times the shape, spread over the limit's stages, and the limit is 0. */
static void copy_usage(const Search *self, int n, int to, bool relative) {
  const Model *model = self->model;
  const Constraint *c = &model->limits.constraints[n];
  const int actions = self->search->mdp.actions;
  double stages = c->per_stage;
  for (int64_t k = 0; k < model->mdp.horizon && c->groups.count; k++)
    stages += c->groups.of_stage[k] == c->group;
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const int64_t stage = layout_stage(&model->layout, i);
    const double shape = relative ? self->shape[model_limit_index(model, c, i)] : NAN;
    widen(self, model_usage(model, c, i), 0);
    for (int j = 0; shape > 0 && !model_skips(model, c, i) && j < LEVELS * actions; j++) {
      const int level = next_level(stage, j / actions, j % actions);
      if (level >= 0)
        self->table[model->mdp.states * actions + j] =
            -self->side * self->level[level] * shape / stages / model_weight(model, c->discount, i);
    }
    isomdp_problem_set_usage(self->search, to, stage, self->table);
    if (!isnan(shape))
      isomdp_problem_set_limits(self->search, to, c->per_stage ? stage : ISOMDP_EVERY_STAGE,
                                self->side > 0 ? -INFINITY : 0, self->side > 0 ? 0 : INFINITY);
  }
  if (relative && !c->per_stage && !isnan(self->shape[model_limit_index(model, c, 0)]))
    isomdp_problem_set_limits(self->search, to, ISOMDP_EVERY_STAGE, self->side > 0 ? -INFINITY : 0,
                              self->side > 0 ? 0 : INFINITY);
  for (int x = 0; x < self->search->mdp.states; x++)
    self->table[x] = row_entry(c->usage.terminal, x * model->mdp.actions);
  if (((const Row *)c->usage.terminal)->length > 0)
    isomdp_problem_set_terminal_usage(self->search, to, self->table);
}

static void add_constraint(const Search *self, int n, bool relative) {
  const Constraint *c = &self->model->limits.constraints[n];
  char name[MESSAGE_SIZE];
  int index = 0;
  snprintf(name, sizeof name, relative ? "%s, at its tightest" : "%s", c->name);
  if (!isomdp_problem_add_constraint(
          self->search, name, isomdp_problem_constraint_scope(self->model, n), c->discount, &index))
    copy_usage(self, n, index, relative);
}

/* Collective. Builds the model with the two further states. */
static Code minimise_level(Search *self) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  find_levels(self);
  TRY(model_create(model->context, mdp->horizon, mdp->periodic, mdp->states + LEVELS,
                   mdp->actions < LEVELS ? LEVELS : mdp->actions, ISOMDP_MINIMIZE, &self->search));
  int64_t entries = 0;
  for (int64_t i = 0; i < model->layout.deciding; i++)
    if (model_transition(model, i)->entries > entries)
      entries = model_transition(model, i)->entries;
  const RowLists rows =
      row_lists_create(self->search->mdp.pairs, entries + (int64_t)LEVELS * LEVELS, &self->pool);
  TRY(pool_agree(model->context, &self->pool));
  self->search->names.stages = model->names.stages;
  isomdp_problem_set_discount(self->search, mdp->periodic ? mdp->discount : 1);
  add_scaled(self->table, 0.5, mdp->initial, mdp->states);
  self->table[mdp->states] = 0.5;
  isomdp_problem_set_initial(self->search, self->table);
  for (int64_t i = 0; i < model->layout.deciding; i++) set_dynamics(self, i, &rows);
  for (int n = 0; n < model->limits.constraint_count; n++) add_constraint(self, n, false);
  for (int n = self->choice.constraint; is_chosen(self, n); n++) add_constraint(self, n, true);
  TRY(agree(model->context, self->search->fault));
  keep_other_limits(self, 0.5 / mdp->population);
  return isomdp_problem_assemble(self->search);
}

/* Collective. Returns the tightest value that the policy found does meet. */
static double value_met(const Search *self, const Result *result) {
  const Model *model = self->model;
  const double share = self->search->mdp.states > model->mdp.states ? 0.5 : 1;
  double most = -INFINITY;
  for (int n = self->choice.constraint; is_chosen(self, n); n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const double shape = self->shape[model_limit_index(model, c, i)];
      const double use =
          result->certificate
              .used[model_limit_index(self->search, &self->search->limits.constraints[n], i)];
      if (shape > 0) most = fmax(most, self->side * use / share / shape);
    }
  }
  max_over_ranks(model->context, &most, 1);
  return self->side * most + 0.0;
}

static Code search(Search *self, const char *name, isomdp_change change, const Settings *settings,
                   Result **result) {
  const Model *model = self->model;
  TRY(check_settings(model, settings, JOB_LEAST));
  TRY(limit_choose(model, name, &self->choice));
  if (self->choice.lower && self->choice.upper)
    return BAD_INPUT(model->context, "'%.80s' is an equality; name its side, as %.80s.at_most",
                     name, name);
  self->side = self->choice.upper ? 1 : -1;
  self->shape = TAKE(&self->pool, double, model->limits.count);
  self->table = TAKE(&self->pool, double,
                     (int64_t)(model->mdp.states + LEVELS) * (model->mdp.actions + LEVELS));
  TRY(pool_agree(model->context, &self->pool));
  TRY(find_shapes(self, change));
  const bool is_single =
      self->choice.members == 1 && !model->limits.constraints[self->choice.constraint].per_stage;
  TRY(is_single ? minimise_usage(self) : minimise_level(self));
  Settings own = settings_without_files(model->context, settings);
  own.checkpoint = settings ? settings->checkpoint : NULL;
  own.axis = NULL;
  own.store = STORE_COMPACT;
  BatchCall call;
  settings = batch_enter(&call, model->context, &own, SAVES_A_SOLVE);
  return batch_leave(&call, solve_as_checked(self->search, settings, result));
}

Code isomdp_least(const Model *problem, const char *name, isomdp_change change,
                  const Settings *settings, isomdp_status *status, double *value) {
  Search self = {.model = problem};
  Result *result = NULL;
  const Code code = search(&self, name, change, settings, &result);
  *status = result ? result->status : ISOMDP_STALLED;
  *value = *status == ISOMDP_OPTIMAL ? value_met(&self, result) : NAN;
  if (*status == ISOMDP_INFEASIBLE)
    explain(problem->context,
            "no value of '%.80s' helps, since the other limits cannot be met; solve without it to "
            "see which",
            name);
  else if (result)
    explain(problem->context, "%s", result->reason);
  isomdp_result_destroy(result);
  isomdp_problem_destroy(self.search);
  pool_free(&self.pool);
  return code;
}
