#include <inttypes.h>

#include "base/number.h"
#include "io/hdf5/name_read.h"
#include "io/hdf5/problem_file.h"
#include "io/hdf5/structure_file.h"

static Code read_horizon(Source *self) {
  Reader *reader = &self->reader;
  double stages = 0;
  TRY(reader_number(reader, "/", "horizon", &stages));
  self->repeats = stages == INFINITY && reader->version > 1;
  const bool has_period = reader->version > 2 && reader_has_attribute(reader, "/", "period");
  if (has_period && !self->repeats)
    return BAD_INPUT(reader->context, "has a period, so its attribute 'horizon' must be inf");
  if (self->repeats) stages = 1;
  if (has_period) TRY(reader_number(reader, "/", "period", &stages));
  if (!is_integer(stages) || stages < 1)
    return BAD_INPUT(reader->context,
                     "attribute '%s' is %.17g, and must be a whole number from 1 to 2^53%s",
                     has_period ? "period" : "horizon", stages,
                     stages == INFINITY && !has_period ? "; an infinite one needs version 2" : "");
  self->horizon = (int64_t)stages;
  self->stationary = self->repeats && stages == 1;
  return ISOMDP_OK;
}

/* A goal alone asks for the greatest probability, and only the transition shows the actions. */
static Code read_sizes_of_goal(Source *self) {
  Reader *reader = &self->reader;
  double rows = 0;
  Array array;
  TRY(reader_length(reader, "/goal", &self->states));
  if (reader_has(reader, "/factors")) {
    TRY(reader_number(reader, "/factors/0", "rows", &rows));
    for (const char *const *name = (const char *[]){"outer", "inner", NULL}; *name; name++) {
      double copies = 1;
      if (reader_has_attribute(reader, "/factors/0", *name))
        TRY(reader_number(reader, "/factors/0", *name, &copies));
      rows *= copies;
    }
  } else {
    const bool compressed = reader_has_group(reader, "/transition");
    TRY(reader_array(reader, compressed ? "/transition/indptr" : "/transition", &array));
    rows = compressed ? (double)array.size - 1 : (double)array.size / (double)self->states;
  }
  const double actions = rows / (double)self->states;
  if (!is_integer(actions) || actions < 1)
    return BAD_INPUT(reader->context,
                     "the transition's rows are no multiple of the %" PRId64 " states of /goal",
                     self->states);
  self->actions = (int64_t)actions;
  self->goal = ISOMDP_MAXIMIZE;
  return ISOMDP_OK;
}

static Code read_sizes(Source *self) {
  Reader *reader = &self->reader;
  TRY(reader_check_format(reader, "isomdp-problem", NEWEST_VERSION));
  TRY(read_horizon(self));
  const bool reward = reader_has(reader, "/reward");
  const bool cost = reader_has(reader, "/cost");
  if (!reward && !cost && reader->version > 2 && reader_has(reader, "/goal"))
    return read_sizes_of_goal(self);
  if (reward == cost)
    return BAD_INPUT(reader->context, "needs one of /cost and /reward, and has %s",
                     reward ? "both" : "neither");
  const Array *payoff = &self->payoff;
  TRY(reader_array(reader, reward ? "/reward" : "/cost", &self->payoff));
  array_close(payoff); /* only its shape is kept */
  if (payoff->rank < 2 || payoff->rank > 3 || payoff->size == 0)
    return BAD_INPUT(reader->context, "%s has shape %s; expected [X,U] or [N,X,U], none of them 0",
                     payoff->path, payoff->shape_text);
  self->states = payoff->shape[payoff->rank - 2];
  self->actions = payoff->shape[payoff->rank - 1];
  self->goal = reward ? ISOMDP_MAXIMIZE : ISOMDP_MINIMIZE;
  return ISOMDP_OK;
}

/* An optional [X] dataset; `*values` is NULL without it. */
static Code read_by_state(Source *self, const char *path, double **values) {
  Reader *reader = &self->reader;
  Array array;
  *values = NULL;
  if (!reader_has(reader, path)) return ISOMDP_OK;
  TRY(reader_array(reader, path, &array));
  if (!array_is_vector(&array, self->states))
    return BAD_INPUT(reader->context, "%s has shape %s; expected [X] = [%" PRId64 "]%s", path,
                     array.shape_text, self->states,
                     array_is_vector(&array, self->payoff.shape[1]) ? reversed_hint : "");
  *values = TAKE(&reader->pool, double, self->states);
  TRY(pool_check(reader->context, &reader->pool));
  return array_read_all(reader, &array, *values);
}

/* One side of a constraint: a number, or one for each of this rank's stages. */
typedef struct {
  bool present, per_stage;
  double *values;
} Limit;

static Code read_limit(Source *self, const char *path, bool total, Limit *limit) {
  Reader *reader = &self->reader;
  const Layout *layout = &self->model->layout;
  Array array;
  *limit = (Limit){.present = reader_has(reader, path)};
  if (!limit->present) return ISOMDP_OK;
  TRY(reader_array(reader, path, &array));
  if (self->stationary && array.size > 1) return source_refuse_stages(self, &array);
  limit->per_stage = !total && array.rank > 0 && array_is_vector(&array, self->horizon);
  if (!limit->per_stage && array.size != 1)
    return BAD_INPUT(reader->context, "%s has shape %s; expected a scalar or [N] = [%" PRId64 "]",
                     path, array.shape_text, self->horizon);
  limit->values = TAKE(&reader->pool, double, limit->per_stage ? layout->deciding : 1);
  TRY(pool_check(reader->context, &reader->pool));
  return limit->per_stage ? array_read_range(reader, &array, layout_stage(layout, 0),
                                             layout->deciding, limit->values)
                          : array_read_all(reader, &array, limit->values);
}

/* Leaves `discount` as it is where the group has none. */
static Code read_discount(Source *self, const char *group, double *discount) {
  if (!reader_has_attribute(&self->reader, group, "discount")) return ISOMDP_OK;
  return reader_number(&self->reader, group, "discount", discount);
}

/* Reads one side of the limits [G] of a constraint with groups. The first sets `*count`. */
static Code read_group_limits(Source *self, const char *path, int64_t *count, double **limits) {
  Reader *reader = &self->reader;
  Array array;
  if (!reader_has(reader, path)) return ISOMDP_OK;
  TRY(reader_array(reader, path, &array));
  if (*count == 0) *count = array.size;
  if (*count < 1 || *count > MOST_GROUPS || !array_is_vector(&array, *count))
    return BAD_INPUT(
        reader->context,
        "%s has shape %s; expected one limit for each group on both sides, and at most %d", path,
        array.shape_text, MOST_GROUPS);
  *limits = TAKE(&reader->pool, double, *count);
  TRY(pool_check(reader->context, &reader->pool));
  return array_read_all(reader, &array, *limits);
}

enum { USAGE, AT_LEAST, AT_MOST, TERMINAL, GROUP, PENALTY, USAGE_WEIGHT, PARTS };

/* Reads the penalties of constraint `first`, or of its `members` groups. A scalar holds for all. */
static Code read_penalties(Source *self, const char *path, int first, int64_t members) {
  Model *model = self->model;
  const bool per_stage = model->limits.constraints[first].per_stage;
  const int64_t count = per_stage ? self->horizon : members;
  Array array;
  if (self->reader.version < 3 || !reader_has(&self->reader, path)) return ISOMDP_OK;
  TRY(reader_array(&self->reader, path, &array));
  if (array.size != 1 && !array_is_vector(&array, count))
    return BAD_INPUT(model->context,
                     "%s has shape %s; expected a scalar, or the shape of the limits", path,
                     array.shape_text);
  double *values = TAKE(&self->reader.pool, double, count);
  TRY(pool_check(model->context, &self->reader.pool));
  TRY(array_read_all(&self->reader, &array, values));
  for (int64_t n = 0; n < count; n++)
    TRY(isomdp_problem_set_penalty(model, first + (per_stage ? 0 : (int)n),
                                   per_stage ? n : ISOMDP_EVERY_STAGE,
                                   values[array.size > 1 ? n : 0]));
  return ISOMDP_OK;
}

static Code read_grouped(Source *self, const char *name, const char *group,
                         const char *const *path) {
  Model *model = self->model;
  double *sides[] = {NULL, NULL};
  int64_t count = 0;
  int64_t *of_stage = NULL;
  double discount = self->repeats ? model->mdp.discount : 1;
  int first = 0;
  TRY(read_group_limits(self, path[AT_LEAST], &count, &sides[0]));
  TRY(read_group_limits(self, path[AT_MOST], &count, &sides[1]));
  if (count == 0)
    return BAD_INPUT(model->context, "%s has no limit: it needs at_most, at_least or both", group);
  if (reader_has(&self->reader, path[TERMINAL]))
    return BAD_INPUT(model->context, "%s has groups of stages, so it has no terminal usage", group);
  TRY(source_read_by_stage(self, path[GROUP], &self->reader.pool, &of_stage));
  TRY(read_discount(self, group, &discount));
  TRY(isomdp_problem_add_grouped_constraint(model, name, count, of_stage, discount, &first));
  for (int g = 0; g < count; g++)
    TRY(isomdp_problem_set_limits(model, first + g, ISOMDP_EVERY_STAGE,
                                  sides[0] ? sides[0][g] : -INFINITY,
                                  sides[1] ? sides[1][g] : INFINITY));
  TRY(read_penalties(self, path[PENALTY], first, count));
  return source_read_weighted(self, path[USAGE], first);
}

static Code read_constraint(Source *self, const char *name) {
  const bool is_new = self->reader.version > 2;
  const char *const parts[PARTS + 1] = {
      "usage",   "at_least",    "at_most", "terminal", is_new ? "group" : NULL,
      "penalty", "usage_weight"};
  Model *model = self->model;
  Pool *pool = &self->reader.pool;
  const char *group = pool_text(pool, "/constraints/%s", name);
  const char *path[PENALTY + 1];
  for (int i = 0; i < LENGTH(path); i++)
    path[i] = pool_text(pool, "/constraints/%s/%s", name, i == GROUP ? "group" : parts[i]);
  TRY(pool_check(model->context, pool));
  if (reader_has_attribute(&self->reader, group, "penalty") && is_new)
    return BAD_INPUT(model->context, "%s has 'penalty' as an attribute; make it a dataset", group);
  if (is_new && reader_has(&self->reader, path[GROUP])) {
    TRY(source_warn_of_unknown(self, group, parts));
    return read_grouped(self, name, group, path);
  }
  Limit lower;
  Limit upper;
  /* With one stage MATLAB's scalar looks like [N], and only a terminal usage tells them apart. */
  const bool total =
      self->stationary || (self->horizon == 1 && reader_has(&self->reader, path[TERMINAL]));
  TRY(read_limit(self, path[AT_LEAST], total, &lower));
  TRY(read_limit(self, path[AT_MOST], total, &upper));
  if (!lower.present && !upper.present)
    return BAD_INPUT(model->context, "%s has no limit: it needs at_most, at_least or both", group);
  if (lower.present && upper.present && lower.per_stage != upper.per_stage)
    return BAD_INPUT(model->context, "%s: at_most and at_least differ in shape", group);
  TRY(source_warn_of_unknown(self, group, parts));

  const bool per_stage = lower.per_stage || upper.per_stage;
  double discount = self->repeats ? model->mdp.discount : 1;
  double *terminal = NULL;
  int index = 0;
  TRY(read_discount(self, group, &discount));
  TRY(isomdp_problem_add_constraint(model, name, per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON,
                                    discount, &index));
  TRY(source_read_weighted(self, path[USAGE], index));
  TRY(read_by_state(self, path[TERMINAL], &terminal));
  if (terminal) TRY(isomdp_problem_set_terminal_usage(model, index, terminal));
  for (int64_t i = 0; i < (per_stage ? model->layout.deciding : 1); i++)
    TRY(isomdp_problem_set_limits(
        model, index, per_stage ? layout_stage(&model->layout, i) : ISOMDP_EVERY_STAGE,
        lower.present ? lower.values[i] : -INFINITY, upper.present ? upper.values[i] : INFINITY));
  return read_penalties(self, path[PENALTY], index, 1);
}

/* It changes nothing in the problem, only in the constraints that are added to it later. */
static Code read_ended(Source *self) {
  Model *model = self->model;
  double *values = NULL;
  TRY(read_by_state(self, "/ended", &values));
  if (!values) return ISOMDP_OK;
  int32_t *ended = TAKE(&model->pool, int32_t, model->mdp.states);
  TRY(pool_check(model->context, &model->pool));
  for (int x = 0; x < model->mdp.states; x++) {
    if (values[x] != RUN_GOES_ON && values[x] != RUN_STOPS && values[x] != RUN_IS_OVER)
      return BAD_INPUT(model->context, "/ended is %g in state %d, and must be 0, 1 or 2", values[x],
                       x);
    ended[x] = (int32_t)values[x];
  }
  model->ended = ended;
  return ISOMDP_OK;
}

static Code read_goal(Source *self) {
  Model *model = self->model;
  double *values = NULL;
  TRY(read_by_state(self, "/goal", &values));
  bool *goal = TAKE(&self->reader.pool, bool, self->states);
  TRY(pool_check(model->context, &self->reader.pool));
  for (int x = 0; values && x < model->mdp.states; x++) {
    if (values[x] != 0 && values[x] != 1)
      return BAD_INPUT(model->context, "/goal is %g in state %d, and must be 0 or 1", values[x], x);
    goal[x] = values[x] == 1;
  }
  return values ? isomdp_problem_set_goal_states(model, goal) : ISOMDP_OK;
}

/* A goal says how a run ends, so at a discount of 1 it makes the total the default. */
static Code read_criterion(Source *self) {
  Reader *reader = &self->reader;
  Model *model = self->model;
  TRY(read_goal(self));
  const char *name =
      model->mdp.goal && (model->mdp.discount == 1 || !self->payoff.path) ? "total" : NULL;
  if (reader_has_attribute(reader, "/", "criterion"))
    TRY(reader_text(reader, "/", "criterion", &name));
  if (!name) return ISOMDP_OK;
  for (isomdp_criterion criterion = ISOMDP_AVERAGE; criterion <= ISOMDP_PROBABILITY; criterion++)
    if (strcmp(name, isomdp_criterion_name(criterion)) == 0)
      return isomdp_problem_set_criterion(
          model, criterion == ISOMDP_TOTAL && !self->payoff.path ? ISOMDP_PROBABILITY : criterion);
  return BAD_INPUT(model->context,
                   "attribute 'criterion' is '%.80s'; expected average, total or probability",
                   name);
}

/* Version 1 has no counts, so there the dataset is a note like any other. */
static Code read_count(Source *self) {
  double *count = NULL;
  if (self->reader.version > 1) TRY(read_by_state(self, "/count", &count));
  if (count && reader_has(&self->reader, "/initial"))
    return BAD_INPUT(self->reader.context, "has both /count and /initial; give one");
  return count ? isomdp_problem_set_count(self->model, count) : ISOMDP_OK;
}

static Code read_observations(Source *self) {
  Reader *reader = &self->reader;
  Array array;
  if (reader->version < 3 || !reader_has(reader, "/observations")) return ISOMDP_OK;
  TRY(reader_array(reader, "/observations", &array));
  if (array.rank != 2 || array.shape[0] != self->states || array.shape[1] != self->actions)
    return BAD_INPUT(reader->context, "/observations has shape %s; expected [X,U]",
                     array.shape_text);
  double *values = TAKE(&reader->pool, double, array.size);
  TRY(pool_check(reader->context, &reader->pool));
  TRY(array_read_all(reader, &array, values));
  return isomdp_problem_set_observations(self->model, values);
}

static Code read_optional_parts(Source *self) {
  Reader *reader = &self->reader;
  Model *model = self->model;
  double discount = 1;
  double *values = NULL;
  const char **names = NULL;
  int count = 0;
  TRY(read_discount(self, "/", &discount));
  TRY(isomdp_problem_set_discount(model, discount));
  TRY(read_by_state(self, "/terminal", &values));
  if (values) TRY(isomdp_problem_set_terminal(model, values));
  TRY(read_by_state(self, "/initial", &values));
  if (values) TRY(isomdp_problem_set_initial(model, values));
  TRY(read_count(self));
  TRY(read_ended(self));
  TRY(read_observations(self));
  if (reader->version > 2) TRY(read_criterion(self));
  if (reader_has(reader, "/constraints"))
    TRY(reader_members(reader, "/constraints", &names, &count));
  for (int i = 0; i < count; i++) TRY(read_constraint(self, names[i]));
  return ISOMDP_OK;
}

static Code read_parts(Source *self, const char *path) {
  const char *const parts[] = {"observations",
                               "goal",
                               "axes",
                               "axis_sizes",
                               "axis_labels",
                               "factors",
                               self->goal == ISOMDP_MINIMIZE ? "cost_weight" : "reward_weight",
                               "count",
                               "kinds",
                               "kind",
                               "cost",
                               "reward",
                               "terminal",
                               "initial",
                               "transition",
                               "states",
                               "actions",
                               "stage_labels",
                               "constraints",
                               "ended",
                               NULL};
  static const int first_of_version[NEWEST_VERSION + 1] = {0, 10, 7, 0};
  self->model->source = pool_text(&self->model->pool, "%s", path);
  TRY(pool_check(self->reader.context, &self->model->pool));
  TRY(names_read_into(&self->reader, self->model));
  if (self->payoff.path) TRY(source_read_weighted(self, self->payoff.path, PAYOFF));
  if (self->reader.version > 2 && reader_has(&self->reader, "/factors"))
    TRY(source_read_factors(self));
  else if (reader_has_group(&self->reader, "/transition"))
    TRY(source_read_compressed(self));
  else
    TRY(source_read_table(self, "/transition", TRANSITION));
  TRY(read_optional_parts(self));
  return source_warn_of_unknown(self, "/", parts + first_of_version[self->reader.version]);
}

/* Collective. */
static Code read_model(Context *context, const char *path, Source *self) {
  TRY(agree(context, reader_open(context, path, &self->reader)));
  TRY(agree(context, read_sizes(self)));
  TRY(model_create(context, self->horizon, self->repeats, self->states, self->actions, self->goal,
                   &self->model));
  TRY(agree(context, read_parts(self, path)));
  return isomdp_problem_assemble(self->model);
}

Code problem_file_read(Context *context, const char *path, Model **model) {
  Source source = {0};
  const Code code = read_model(context, path, &source);
  reader_close(&source.reader);
  if (code) isomdp_problem_destroy(source.model);
  *model = code ? NULL : source.model;
  return locate(context, code, "%s", path);
}
