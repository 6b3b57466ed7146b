/* The table of functions for a total. */
#include "bellman/total/total.h"

#include "model/stationary_model.h"

static bool is_total(const Model *model) { return model->mdp.is_total; }

/* The first rank has the graph, a component and two chains, with some fill. The others have the
 * rows of P while those are gathered. */
static double memory(const Model *model) {
  const Mdp *mdp = &model->mdp;
  const double entries = model_transition_entries(model) * model->context->ranks;
  const double gathered = model->context->ranks > 1 ? 16 * entries + 8.0 * mdp->pairs : 0;
  if (model->context->rank > 0) return gathered;
  return gathered + 400.0 * mdp->states + 100.0 * mdp->pairs +
         entries * (50 + 150.0 / mdp->actions);
}

static double sweeps(const Model *model) {
  (void)model;
  return 60;
}

static Code prepare_worker(Total *self, const RowLists *gathered, double tolerance) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  Pool *pool = &self->pool;
  ChoiceGraph *graph = &self->graph;
  TRY(choice_graph_create(model, gathered, pool, graph));
  self->usable = TAKE(pool, bool, graph->choices);
  self->admissible = TAKE(pool, bool, mdp->states);
  self->stay = TAKE(pool, int32_t, mdp->states);
  self->toward = TAKE(pool, int32_t, mdp->states);
  self->cost = TAKE(pool, double, graph->choices);
  self->weight = TAKE(pool, double, graph->choices);
  self->mass = TAKE(pool, double, mdp->states);
  self->table =
      TAKE(pool, double, model->limits.count > 0 ? mdp->pairs : mdp->states + mdp->actions);
  self->chain = absorbing_create(model->context, mdp->states, graph->start[graph->choices], pool);
  PricedPaths *paths = &self->paths;
  *paths = priced_paths_create(model->context, graph, pool);
  TRY(pool_check(model->context, pool));
  paths->goal = mdp->goal;
  paths->root = mdp->initial;
  paths->usable = self->usable;
  paths->stay = self->stay;
  paths->cost = self->cost;
  paths->accuracy = fmax(1e-3 * fmin(tolerance, 1e-6), 1e-13);
  paths->floor = magnitudes_floor(&mdp->sizes, 0);
  total_find_admissible(self, true);
  memcpy(paths->choice, self->toward, sizeof(int32_t) * (size_t)mdp->states);
  return ISOMDP_OK;
}

static void destroy(void *state) {
  Total *self = state;
  absorbing_destroy(&self->chain);
  path_problem_destroy(&self->paths.problem);
  pool_free(&self->pool);
}

static Code create(const Model *model, double tolerance, Pool *pool, Total **state) {
  Context *context = model->context;
  ScratchPool scratch = {0};
  RowLists rows;
  TRY(memory_check(context, model->pool.bytes + memory(model), "the graph of the transitions"));
  Total *self = *state = TAKE(pool, Total, 1);
  if (self && pool_adopt(pool, destroy, self)) {
    self->model = model;
    self->is_worker = context->rank == 0;
    self->must_arrive = model_must_arrive(model);
    self->multiplier = TAKE(pool, double, model->limits.count + 1);
    self->sums = TAKE(pool, double, 2 * model->limits.count + 3);
  }
  TRY(pool_agree(context, pool));
  if (!self) return ISOMDP_ERROR_MEMORY;
  self->multiplier[0] = NAN;
  if (context->ranks > 1) TRY(stationary_gather_rows(model, &scratch, &rows));
  return agree(context, self->is_worker
                            ? prepare_worker(self, context->ranks > 1 ? &rows : NULL, tolerance)
                            : ISOMDP_OK);
}

static const char *obstacle(const Total *self) {
  if (*self->obstacle) return self->obstacle;
  return self->is_weak
             ? "some runs take so long to end that their actions cannot be compared in the "
               "time and the precision at hand; a discount below 1 cures that"
             : NULL;
}

static const Transient transient = {total_is_infeasible, total_cycle, total_circulate,
                                    total_refuse,        total_visit, total_admissible};

const Horizon total_horizon = {.kind = TOTAL_HORIZON,
                               .phrase = "a total until the run ends",
                               .sum_phrase = "in expected total",
                               .serves = is_total,
                               .memory = memory,
                               .sweeps = sweeps,
                               .create = create,
                               .optimise = total_optimise,
                               .occupy = total_occupy,
                               .q_values = total_q_values,
                               .reach = total_reach,
                               .obstacle = obstacle,
                               .warn = total_warn,
                               .iterative = &total_iterative,
                               .transient = &transient};
