/* The HDF5 result file. */
#include <stdio.h>

#include "certificate/monotonicity.h"
#include "certificate/result.h"
#include "io/hdf5/model_items.h"
#include "isomdp/binding.h"
#include "model/state_graph.h"

static void add_figures(Contents *contents, const Result *result) {
  const Model *model = result->model;
  add_heading(contents, model, "isomdp-result", result->is_compact);
  if (result->lines.axis >= 0) contents_text(contents, "/", "axis", isomdp_result_axis(result));
  contents_text(contents, "/", "status", isomdp_result_status_name(result));
  contents_text(contents, "/", "reason", result->reason);
  contents_text(contents, "/", "method", result->method);
  contents_text(contents, "/", "goal", model->mdp.sign > 0 ? "min" : "max");
  contents_text(contents, "/", "direction", direction_name(result->direction));
  contents_number(contents, "/", "objective", isomdp_result_objective(result));
  contents_number(contents, "/", "bound", isomdp_result_bound(result));
  contents_number(contents, "/", "gap", isomdp_result_gap(result));
  contents_number(contents, "/", "violation", isomdp_result_violation(result));
  contents_integer(contents, "/", "iterations", result->iterations);
  contents_integer(contents, "/", "threshold_rule", result->is_threshold);
  contents_integer(contents, "/", "bands", result->bands);
  if (model->limits.penalty)
    contents_number(contents, "/", "penalty", isomdp_result_penalty(result));
  if (result->is_robust) contents_number(contents, "/", "radius", result->radius);
  if (result->idle_stages) contents_integer(contents, "/", "idle_stages", result->idle_stages);
  if (model_has_end(model)) return;
  add_infinite_horizon(contents, model);
  contents_number(contents, "/", "discount", model->mdp.discount);
  if (result->certificate.crosses) contents_integer(contents, "/", "crosses", 1);
}

static void add_reached(Contents *contents, const Result *result) {
  int32_t *reached = TAKE(&contents->pool, int32_t, result->model->mdp.states);
  for (int x = 0; reached && x < result->model->mdp.states; x++) reached[x] = result->reached[x];
  add_by_state(contents, result->model, "/reached", INT32, reached);
}

/* Collective. /randomised lists the states that randomise as (stage, state) or, with an infinite
 * horizon, as states. */
static void add_actions(Contents *contents, const Result *result) {
  const Model *model = result->model;
  const CompactPolicy *policy = &result->certificate.compact;
  const int64_t count = policy->mixed;
  contents_add(contents,
               stage_item(model, "/action", INT32, policy->action, false, model->mdp.states, 0));
  int64_t *places = TAKE(&contents->pool, int64_t, 2 * count);
  for (int64_t n = 0; places && n < count; n++) {
    places[2 * n] = layout_stage(&model->layout, policy->state[n] / model->mdp.states);
    places[2 * n + 1] = policy->state[n] % model->mdp.states;
  }
  const Item rows =
      model->mdp.stationary
          ? (Item){.path = "/randomised", .element = INT64, .rank = 1, .shape = {count}}
          : rows_item(model, "/randomised", INT64, count);
  Item item = rows;
  if (!model->mdp.stationary) item.shape[item.rank++] = 2;
  item.data = model->mdp.stationary ? policy->state : places;
  contents_add(contents, item);
  item = rows;
  item.path = "/randomised_policy";
  item.element = FLOAT64;
  item.shape[item.rank++] = model->mdp.actions;
  item.data = policy->weight;
  if (result->is_compact) contents_add(contents, item);
}

static void add_thresholds(Contents *contents, const Result *result) {
  const Model *model = result->model;
  const int width = model->mdp.actions - 1;
  int32_t *thresholds = TAKE(&contents->pool, int32_t, model->layout.deciding * width);
  for (int64_t i = 0; thresholds && i < model->layout.deciding; i++)
    policy_thresholds(model, &result->certificate.compact, i, result->direction,
                      thresholds + i * width);
  Item item = stage_item(model, "/thresholds", INT32, thresholds, false, width, 0);
  item.rank = item.distributed ? 2 : 1; /* even with one action, and so no columns */
  contents_add(contents, item);
}

/* What each stage, stage N included, adds to a whole-horizon constraint's use. */
static void add_use_by_stage(Contents *contents, const Result *result, const Constraint *c) {
  const Model *model = result->model;
  double *used = TAKE(&contents->pool, double, model->layout.count);
  for (int64_t i = 0; used && i < model->layout.count; i++)
    for (const Constraint *member = c; member < c + constraint_members(c); member++)
      used[i] += (model->mdp.periodic ? 1 : model_weight(model, c->discount, i)) *
                 result_stage_use(result, i, model_usage(model, member, i));
  const char *path =
      pool_text(&contents->pool, "/constraints/%s/used_by_stage", constraint_title(c));
  contents_add(contents, stage_item(model, path, FLOAT64, used, model_has_end(model), 0, 0));
}

/* Collective. A population's kinds, where the model does not name them. */
static Code add_blocks(Contents *contents, const Model *model) {
  if (!model->mdp.count || model->names.kinds || model->names.axes.count > 0) return ISOMDP_OK;
  const StateGraph *graph = NULL;
  const Code code = state_graph(model, REACHABLE_GRAPH, &graph);
  if (code) pool_free(&contents->pool);
  if (!code) add_by_state(contents, model, "/block", INT32, graph->kind);
  return code;
}

Code isomdp_result_write(const Result *result, const char *path) {
  const Model *model = result->model;
  if (!path) return BAD_INPUT(model->context, "the path is NULL");
  TRY(isomdp_check_result_name(model->context, path));
  const int states = model->mdp.states;
  Contents contents = {.context = model->context};
  add_figures(&contents, result);
  TRY(add_blocks(&contents, model));
  char name[32];
  for (int n = 0; n < model->input_count; n++) {
    snprintf(name, sizeof name, "%d", n);
    contents_text(&contents, "/inputs", name, model->inputs[n]);
  }
  if (!result->is_compact) {
    contents_add(&contents, stage_item(model, "/policy", FLOAT64, result->certificate.policy, false,
                                       states, model->mdp.actions));
    contents_add(&contents, stage_item(model, "/occupation", FLOAT64, result->occupation,
                                       model_has_end(model), states, model->mdp.actions));
    contents_add(&contents, stage_item(model, "/value", FLOAT64, result->value,
                                       model_has_end(model), states, 0));
  }
  contents_add(&contents, stage_item(model, "/priced_value", FLOAT64, result->priced_value,
                                     model_has_end(model), states, 0));
  add_actions(&contents, result);
  if (result->potential) add_by_state(&contents, model, "/potential", FLOAT64, result->potential);
  if (result->gain) add_by_state(&contents, model, "/gain", FLOAT64, result->gain);
  if (result->reached) add_reached(&contents, result);
  if (result->direction != ISOMDP_NOT_MONOTONE && result->lines.count == 1)
    add_thresholds(&contents, result);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (c->group > 0) continue;
    add_groups(&contents, model, c);
    add_penalties(&contents, model, c);
    add_constraint_limits(&contents, model, c, "used", result->used);
    add_constraint_limits(&contents, model, c, "price", result->price);
    add_constraint_limits(&contents, model, c, "at_least", model->limits.given_lower);
    add_constraint_limits(&contents, model, c, "at_most", model->limits.given_upper);
    if (!c->per_stage && !model->mdp.stationary) add_use_by_stage(&contents, result, c);
  }
  return contents_write(&contents, path);
}

Code isomdp_result_write_compact(const Result *result, const char *path) {
  Result compact = *result;
  compact.is_compact = true;
  return isomdp_result_write(&compact, path);
}
