/* The tables of functions for discounted cost and for long-run average cost. */
#include "bellman/stationary/stationary.h"

static bool is_discounted(const Model *model) {
  return model->mdp.stationary && model->mdp.discount < 1;
}

static bool is_average(const Model *model) {
  return model->mdp.stationary && model->mdp.discount == 1 && !model->mdp.is_total;
}

/* The estimate counts the vectors, and a chain with its incomplete factors. Complete factors are
 * computed only if they fit. */
static double memory(const Model *model) {
  const Mdp *mdp = &model->mdp;
  const double own = model->layout.end_state - model->layout.first_state;
  if (is_large_product(model_transition(model, 0)))
    return 40.0 * mdp->states + own * (100 + 8.0 * mdp->actions);
  return 40.0 * mdp->states + own * (200 + 45.0 * mdp->actions) +
         60 * model_transition_entries(model) / mdp->actions;
}

/* Policy iteration takes some hundreds of products with a chain, which the ranks share. */
static double sweeps(const Model *model) { return 100 / pow(model->context->ranks, 2); }

static Code prepare(Stationary *self, double tolerance) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  Pool *pool = &self->pool;
  TRY(chain_create(model, pool, &self->chain));
  self->iteration = iteration_create(&self->chain, self->chain.kinds, pool);
  if (is_average(model)) self->long_run = long_run_create(&self->chain, pool);
  self->priced = TAKE_SCRATCH(pool, double, mdp->pairs);
  self->multiplier = TAKE(pool, double, model->limits.count + 1);
  self->greedy = TAKE(pool, int32_t, mdp->states);
  self->visits = TAKE(pool, double, self->chain.shell.states);
  self->flow = TAKE(pool, double, self->chain.shell.pairs);
  self->mass = TAKE(pool, double, mdp->states);
  self->sums = TAKE(pool, double, 2 * (model->limits.count + 1));
  TRY(pool_agree(model->context, pool));
  self->multiplier[0] = NAN;
  self->iteration.start = OWN_STATES(self, mdp->initial);
  self->iteration.accuracy = share_of_tolerance * fmin(tolerance, 1e-4);
  return is_average(model) ? end_gain_create(&self->chain, pool, &self->end_gain) : ISOMDP_OK;
}

static void destroy(void *state) {
  Stationary *self = state;
  chain_destroy(&self->chain);
  pool_free(&self->pool);
}

static Code create(const Model *model, double tolerance, Pool *pool, Stationary **state) {
  TRY(memory_check(model->context, model->pool.bytes + memory(model), "policy iteration"));
  Stationary *self = *state = TAKE(pool, Stationary, 1);
  if (self && pool_adopt(pool, destroy, self)) self->model = model;
  TRY(pool_agree(model->context, pool));
  return self ? prepare(self, tolerance) : ISOMDP_ERROR_MEMORY;
}

static Code status(Stationary *self) { return chain_status(&self->chain); }

static const char *obstacle(const Stationary *self) {
  if (self->end_gain.allowance <= 0.5 / share_of_tolerance * iteration_target(&self->iteration))
    return NULL;
  return "some runs take so long to end that double precision cannot compare the actions on their "
         "way, so the bound allows for any of them; a discount below 1 cures that";
}

static const Recurrent recurrent = {stationary_approach, stationary_restarted, stationary_explore};

#define STATIONARY_ENTRIES                                                                         \
  .kind = STATIONARY_HORIZON, .phrase = "an infinite horizon", .memory = memory, .sweeps = sweeps, \
  .create = create, .status = status, .optimise = stationary_optimise,                             \
  .occupy = stationary_occupy, .q_values = stationary_q_values, .reach = stationary_reach,         \
  .iterative = &stationary_iterative

const Horizon discounted_horizon = {
    .sum_phrase = "in discounted total", .serves = is_discounted, STATIONARY_ENTRIES};
const Horizon average_horizon = {.sum_phrase = "in the long-run average",
                                 .serves = is_average,
                                 STATIONARY_ENTRIES,
                                 .obstacle = obstacle,
                                 .warn = warn_of_vanishing_averages,
                                 .recurrent = &recurrent};
