/* Naming the parts of a problem, and asking for those names. */
#include <stdlib.h>

#include "model/setter_faults.h"

static Code copy_names(Model *model, const char *const *names, int64_t count, const char ***field) {
  TRY(check_open(model, names));
  const char **copies = TAKE(&model->pool, const char *, count);
  for (int64_t j = 0; copies && j < count; j++) {
    if (!names[j]) return BAD_INPUT(model->context, "name %" PRId64 " is NULL", j);
    copies[j] = pool_text(&model->pool, "%s", names[j]);
  }
  TRY(pool_check(model->context, &model->pool));
  *field = copies;
  return ISOMDP_OK;
}

static int by_text(const void *first, const void *second) {
  return strcmp(*(const char *const *)first, *(const char *const *)second);
}

/* Copies names that must be distinct and not empty, because a user selects by them. */
static Code copy_distinct(Model *model, const char *const *names, int64_t count,
                          const char ***field) {
  const char **copies = NULL;
  TRY(copy_names(model, names, count, &copies));
  ScratchPool scratch = {0};
  const char **sorted = TAKE(&scratch, const char *, count);
  TRY(pool_check(model->context, &scratch));
  memcpy(sorted, copies, sizeof *sorted * (size_t)count);
  qsort(sorted, (size_t)count, sizeof *sorted, by_text);
  if (!*sorted[0]) return BAD_INPUT(model->context, "a name is empty");
  for (int64_t j = 1; j < count; j++)
    if (strcmp(sorted[j - 1], sorted[j]) == 0)
      return BAD_INPUT(model->context, "two are named '%.80s'", sorted[j]);
  *field = copies;
  return ISOMDP_OK;
}

Code isomdp_problem_set_state_names(Model *problem, const char *const *names) {
  return finish(problem, copy_names(problem, names, problem->mdp.states, &problem->names.states),
                "states", ISOMDP_EVERY_STAGE);
}

Code isomdp_problem_set_action_names(Model *problem, const char *const *names) {
  return finish(problem, copy_names(problem, names, problem->mdp.actions, &problem->names.actions),
                "actions", ISOMDP_EVERY_STAGE);
}

Code isomdp_problem_set_stage_labels(Model *problem, const char *const *labels) {
  if (problem->mdp.stationary)
    return remember(
        problem,
        BAD_INPUT(problem->context,
                  "the stages have labels, but with an infinite horizon every stage is the same"));
  return finish(problem,
                copy_distinct(problem, labels, problem->mdp.horizon, &problem->names.stages),
                "stage labels", ISOMDP_EVERY_STAGE);
}

static Code set_kinds(Model *model, int count, const char *const *names, const int64_t *kind) {
  const int states = model->mdp.states;
  TRY(check_open(model, kind));
  if (count < 1 || count > states)
    return BAD_INPUT(model->context, "there are %d, for %d states", count, states);
  int32_t *copy = TAKE(&model->pool, int32_t, states);
  bool *used = TAKE(&model->pool, bool, count);
  TRY(pool_check(model->context, &model->pool));
  for (int x = 0; x < states; x++) {
    if (kind[x] < 0 || kind[x] >= count)
      return BAD_INPUT(model->context, "state %d is of kind %" PRId64 ", and the kinds are 0 to %d",
                       x, kind[x], count - 1);
    copy[x] = (int32_t)kind[x];
    used[kind[x]] = true;
  }
  for (int k = 0; k < count; k++)
    if (!used[k]) return BAD_INPUT(model->context, "kind %d has no state", k);
  TRY(copy_distinct(model, names, count, &model->names.kinds));
  model->names.kind = copy;
  model->names.kind_count = count;
  return ISOMDP_OK;
}

Code isomdp_problem_set_kinds(Model *problem, int kinds, const char *const *names,
                              const int64_t *kind) {
  return finish(problem, set_kinds(problem, kinds, names, kind), "kinds", ISOMDP_EVERY_STAGE);
}

static Code add_axis(Model *model, const char *name, int64_t size, const char *const *labels) {
  Axes *axes = &model->names.axes;
  TRY(check_open(model, name));
  if (!*name) return BAD_INPUT(model->context, "its name is empty");
  if (size < 1 || size > model->mdp.states)
    return BAD_INPUT(model->context, "its size is %" PRId64 ", and there are %d states", size,
                     model->mdp.states);
  if (axes->count == MOST_STATE_AXES)
    return BAD_INPUT(model->context, "there are more than the limit of %d axes", MOST_STATE_AXES);
  StateAxis *grown = TAKE(&model->pool, StateAxis, axes->count + 1);
  const char *copy = pool_text(&model->pool, "%s", name);
  TRY(pool_check(model->context, &model->pool));
  for (int a = 0; a < axes->count; a++) {
    if (strcmp(axes->at[a].name, name) == 0)
      return BAD_INPUT(model->context, "another axis has that name");
    grown[a] = axes->at[a];
  }
  grown[axes->count] = (StateAxis){copy, (int)size, NULL};
  if (labels) TRY(copy_distinct(model, labels, size, &grown[axes->count].labels));
  *axes = (Axes){axes->count + 1, grown};
  return ISOMDP_OK;
}

Code isomdp_problem_add_axis(Model *problem, const char *name, int64_t size,
                             const char *const *labels) {
  return remember(problem, locate(problem->context, add_axis(problem, name, size, labels),
                                  "axis '%.80s'", name ? name : ""));
}

static const char *name_at(const char *const *names, int64_t count, int64_t index) {
  return names && index >= 0 && index < count ? names[index] : NULL;
}

const char *isomdp_problem_state_name(const Model *problem, int64_t state) {
  return name_at(problem->names.states, problem->mdp.states, state);
}

const char *isomdp_problem_action_name(const Model *problem, int64_t action) {
  return name_at(problem->names.actions, problem->mdp.actions, action);
}

const char *isomdp_problem_stage_label(const Model *problem, int64_t stage) {
  return name_at(problem->names.stages, problem->mdp.horizon, stage);
}

const char *isomdp_problem_kind_name(const Model *problem, int kind) {
  return name_at(problem->names.kinds, problem->names.kind_count, kind);
}

static StateAxis axis_at(const Model *model, int axis) {
  return axis >= 0 && axis < model->names.axes.count ? model->names.axes.at[axis] : (StateAxis){0};
}

const char *isomdp_problem_axis_name(const Model *problem, int axis) {
  return axis_at(problem, axis).name;
}

int64_t isomdp_problem_axis_size(const Model *problem, int axis) {
  return axis_at(problem, axis).size;
}

const char *isomdp_problem_axis_label(const Model *problem, int axis, int64_t coordinate) {
  return name_at(axis_at(problem, axis).labels, axis_at(problem, axis).size, coordinate);
}

int isomdp_problem_kinds(const Model *problem) { return problem->names.kind_count; }

int isomdp_problem_state_kind(const Model *problem, int64_t state) {
  const bool known = problem->names.kind && state >= 0 && state < problem->mdp.states;
  return known ? problem->names.kind[state] : -1;
}

Code isomdp_problem_find_stage(const Model *problem, const char *label, int64_t *stage) {
  return find_stage_label(problem->context, &problem->names, problem->mdp.horizon, label, stage);
}
