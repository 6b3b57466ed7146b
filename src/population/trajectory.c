#include "population/trajectory.h"

#include "isomdp/check.h"
#include "model/state_graph.h"
#include "report/show_result.h"

int64_t trajectory_limits(const Model *model) {
  return (model->mdp.horizon + 1) * model->limits.per_stage_count + model->limits.total_count;
}

int64_t trajectory_limit(const Model *model, int constraint, int64_t stage) {
  if (constraint < 0 || constraint >= model->limits.constraint_count) return -1;
  const Constraint *c = &model->limits.constraints[constraint];
  const int64_t horizon = model->mdp.horizon;
  if (c->per_stage ? stage < 0 || stage >= horizon : stage != ISOMDP_EVERY_STAGE) return -1;
  return (c->per_stage ? stage : horizon + 1) * model->limits.per_stage_count + c->slot;
}

Code trajectory_create(const Model *model, double scale, Pool *pool, Trajectory *trajectory) {
  Context *context = model->context;
  const int64_t stages = model->mdp.horizon + 1;
  const int64_t limits = trajectory_limits(model);
  TRY(memory_check(context, 8.0 * (double)stages * model->mdp.states + 32.0 * (double)limits,
                   "the units at each stage"));
  *trajectory = (Trajectory){model,
                             TAKE(pool, double, stages * model->mdp.states),
                             TAKE(pool, double, limits),
                             TAKE(pool, double, limits),
                             TAKE(pool, double, limits),
                             TAKE(pool, double, stages * model->limits.total_count),
                             model->mdp.count || scale != 1};
  TRY(pool_agree(context, pool));
  model_gather_limits(model, model->limits.given_lower, trajectory->at_least);
  model_gather_limits(model, model->limits.given_upper, trajectory->at_most);
  for (int64_t r = 0; r < limits; r++) {
    trajectory->at_least[r] *= scale;
    trajectory->at_most[r] *= scale;
  }
  return ISOMDP_OK;
}

const double *trajectory_count(const Trajectory *trajectory, int64_t stage) {
  const Mdp *mdp = &trajectory->model->mdp;
  return stage >= 0 && stage < model_stages(trajectory->model)
             ? trajectory->count + stage * mdp->states
             : NULL;
}

static double *every(Pool *pool, const double *values, int64_t count, int64_t stride) {
  double *copy = TAKE(pool, double, count);
  for (int64_t i = 0; copy && i < count; i++) copy[i] = values[i * stride];
  return copy;
}

static SavedConstraint describe(const Trajectory *self, int n, Pool *pool) {
  const Model *model = self->model;
  const Constraint *c = &model->limits.constraints[n];
  const int64_t first = trajectory_limit(model, n, c->per_stage ? 0 : ISOMDP_EVERY_STAGE);
  const int64_t count = c->per_stage ? model->mdp.horizon : 1;
  const int stride = model->limits.per_stage_count;
  SavedConstraint saved = {.name = c->name,
                           .per_stage = c->per_stage,
                           .used = every(pool, self->used + first, count, stride),
                           .at_least = every(pool, self->at_least + first, count, stride),
                           .at_most = every(pool, self->at_most + first, count, stride)};
  if (!c->per_stage && !model->mdp.stationary)
    saved.used_by_stage = every(pool, self->used_by_stage + c->slot, model->mdp.horizon + 1,
                                model->limits.total_count);
  return saved;
}

/* Collective. Presents the trajectory as a result with one action and no prices. */
static Code open_view(const Trajectory *self, View *view) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  SavedResult *saved = &view->saved;
  const StateGraph *graph = NULL;
  TRY(state_graph(model, REACHABLE_GRAPH, &graph));
  double *block = TAKE(view->pool, double, states);
  for (int x = 0; block && x < states; x++) block[x] = graph->kind[x];
  *saved = (SavedResult){
      .status = "",
      .method = "",
      .reason = "",
      .goal = "",
      .horizon = model->mdp.horizon,
      .stationary = model->mdp.stationary,
      .criterion = isomdp_problem_criterion(model),
      .discount = model->mdp.discount,
      .states = states,
      .actions = 1,
      .names = model->names,
      .count = self->counted ? self->count : NULL,
      .block = block,
      .lines = axes_lines(&model->names.axes, 0, states),
      .occupation = {.width = states, .count = model->mdp.horizon + 1, .rows = self->count},
      .constraints = TAKE(view->pool, SavedConstraint, model->limits.constraint_count)};
  for (int n = 0; saved->constraints && n < model->limits.constraint_count; n++)
    saved->constraints[saved->constraint_count++] = describe(self, n, view->pool);
  return agree(model->context, view_prepare(view));
}

Code trajectory_plot(int count, const Trajectory *const *trajectories, const char *const *titles,
                     const char *path) {
  const Model *model = trajectories[0]->model;
  ScratchPool pool = {0};
  View views[2];
  TRY(isomdp_check_output(model, path, true, NULL));
  for (int n = 0; n < count; n++) {
    views[n] = (View){.context = model->context, .path = "", .pool = &pool, .title = titles[n]};
    TRY(open_view(trajectories[n], &views[n]));
  }
  views[0].below = count > 1 ? &views[1] : NULL;
  return text_write_file(model->context, path, 1, (const TextWriter[]){plot_write, NULL}, views);
}
