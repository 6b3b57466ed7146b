/* Evaluates the Lagrangian dual function of an infinite horizon at given prices y:
 *
 *     g(y) = min over policies of (cost + y . usage)  -  y . limit
 *
 * Policy iteration solves the inner MDP, starting from the last solution. Both terms are rounded so
 * that g stays a lower bound. */
#include "bellman/stationary/stationary.h"

#include <float.h>

#include "base/stop.h"

static void stationary_serve(Stationary *self, bool takes_options) {
  self->stoppable = true;
  self->chain.takes_options = takes_options;
}

static bool stationary_price(Stationary *self, const double *multiplier, bool without_cost) {
  const Model *model = self->model;
  PolicyIteration *iteration = &self->iteration;
  bool same = without_cost == self->without_cost && !isnan(self->multiplier[0]);
  for (int n = 0; n < model->limits.count; n++)
    same &= self->multiplier[n] == (multiplier ? multiplier[n] : 0);
  if (same) return false;
  const double *cost = OWN_PAIRS(self, model_cost(model, 0));
  double *priced = OWN_PAIRS(self, self->priced);
  const bool own = !without_cost && model->limits.count == 0;
  for (int j = 0; !own && j < self->chain.shell.pairs; j++)
    priced[j] = without_cost && cost[j] < INFINITY ? 0 : cost[j];
  iteration->cost = own ? cost : priced;
  iteration->floor = without_cost ? 0 : magnitudes_floor(&model->mdp.sizes, 0);
  iteration->offset = priced_limits_sum(model, multiplier);
  self->multiplier[0] = 0;
  for (int n = 0; n < model->limits.count; n++) {
    const double y = self->multiplier[n] = multiplier ? multiplier[n] : 0;
    if (y == 0) continue;
    const double limit = y > 0 ? model->limits.upper[n] : model->limits.lower[n];
    const Row usage = own_usage(self, n);
    add_rounding_down(self->priced, y, &usage);

    if (without_cost)
      iteration->floor += 0.01 * fabs(y) * limit_scale(&model->limits.constraints[n], limit);
  }
  self->without_cost = without_cost;
  self->concluded = false;
  iteration_restart(iteration);
  /* The current policy's matrix is already factored, so evaluating it at the new prices is
   * cheap. */
  iteration->evaluating |= chain_is_factored(&self->chain);
  return true;
}

static bool stationary_improve(Stationary *self, double *bound, double *distance) {
  PolicyIteration *iteration = &self->iteration;
  self->concluded &= iteration->progress.done;
  iteration_step(iteration);
  *bound = iteration->bound - iteration->offset;
  *distance = iteration->progress.span * model_visits(self->model);
  return iteration->progress.done;
}

static void stationary_solve(Stationary *self) {
  Context *context = self->model->context;
  double bound = 0;
  double distance = 0;
  self->stopped = false;
  while (!self->stopped && !stationary_improve(self, &bound, &distance))
    self->stopped = self->stoppable && any_rank(context, stop_is_overdue(context));
}

static bool stationary_was_stopped(const Stationary *self) { return self->stopped; }

/* The potential alone certifies an average cost that is constant in each kind, and is easier to
 * check. The gains therefore replace it only if they give a better bound. */
static void conclude(Stationary *self) {
  PolicyIteration *iteration = &self->iteration;
  int32_t *greedy = OWN_STATES(self, self->greedy);
  iteration_conclude(iteration, greedy);
  self->bound = iteration->bound;
  self->by_gains = false;
  if (self->end_gain.needed && iteration->progress.done) {
    const double bound = end_gain_bound(&self->end_gain, iteration, &self->long_run, greedy);
    self->by_gains = bound > self->bound + 5 * iteration_target(iteration);
    if (self->by_gains) self->bound = bound;
  }
  layout_gather_states(&self->model->layout, self->greedy, sizeof *self->greedy);
  self->concluded = true;
}

static double stationary_bound(Stationary *self, int32_t *greedy) {
  if (!self->concluded) conclude(self);
  if (greedy) memcpy(greedy, self->greedy, sizeof *greedy * (size_t)self->model->mdp.states);
  return self->bound - self->iteration.offset;
}

static void stationary_actions(const Stationary *self, int32_t *action) {
  memcpy(OWN_STATES(self, action), self->iteration.action,
         sizeof *action * (size_t)self->chain.shell.states);
  layout_gather_states(&self->model->layout, action, sizeof *action);
}

/* Gathers each rank's part `own` into `all` on every rank. */
static void gather(const Stationary *self, const double *own, double *all) {
  memmove(OWN_STATES(self, all), own, sizeof *own * (size_t)self->chain.shell.states);
  layout_gather_states(&self->model->layout, all, sizeof *all);
}

static bool stationary_proof(Stationary *self, double *potential, double *gain) {
  if (!self->concluded) conclude(self);
  const PolicyIteration *iteration = self->by_gains ? &self->end_gain.within : &self->iteration;
  double *own = OWN_STATES(self, potential);
  copy_doubles(own, iteration->potential, iteration->sets.states);
  for (int x = 0; self->model->mdp.discount < 1 && x < iteration->sets.states; x++)
    own[x] += model_visits(self->model) * iteration->least[iteration->sets.of_state[x]];
  gather(self, own, potential);
  if (self->by_gains) gather(self, self->end_gain.gain, gain);
  return self->by_gains;
}

/* Stores Q - min Q [X*U] for a cost and a value, which cover this rank's states. */
static void find_advantages(Stationary *self, const double *cost, const double *value,
                            double *advantage) {
  const Mdp *mdp = &self->model->mdp;
  double *own = OWN_PAIRS(self, advantage);
  shell_expect(&self->chain.shell, value, own);
  for (int first = 0; first < self->chain.shell.pairs; first += mdp->actions) {
    double best = INFINITY;
    for (int j = first; j < first + mdp->actions; j++)
      best = fmin(best, own[j] = cost[j] + mdp->discount * own[j]);
    for (int j = first; j < first + mdp->actions; j++) own[j] -= best;
  }
  layout_gather_states(&self->model->layout, advantage, sizeof *advantage * (size_t)mdp->actions);
}

double stationary_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  stationary_price(sweeper->state, pricing->multiplier, pricing->without_cost);
  stationary_solve(sweeper->state);
  return stationary_bound(sweeper->state, greedy);
}

static bool follows(const Model *model, const double *policy, int64_t x) {
  bool any = false;
  for (int64_t j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++) {
    if (policy[j] > 0 && model_cost(model, 0)[j] == INFINITY) return false;
    any |= policy[j] > 0;
  }
  return any;
}

/* Returns the policy or, if it has no action or a forbidden one in some states, a copy in the
 * sweeper's scratch that is optimal in those states. */
static const double *complete_policy(Sweeper *sweeper, const double *policy) {
  const Mdp *mdp = &sweeper->model->mdp;
  int x = 0;
  while (x < mdp->states && follows(sweeper->model, policy, x)) x++;
  if (x == mdp->states) return policy;
  stationary_optimise(sweeper, &(Pricing){0}, NULL);
  for (int j = 0; j < mdp->pairs; j++)
    sweeper->pair[j] = follows(sweeper->model, policy, j / mdp->actions)
                           ? policy[j]
                           : sweeper->state->greedy[j / mdp->actions] == j % mdp->actions;
  return sweeper->pair;
}

void stationary_q_values(Sweeper *sweeper, const QValues *request) {
  Stationary *self = sweeper->state;
  const double *table = request->table ? request->table : model_cost(self->model, 0);
  if (request->policy) {
    stationary_value(self, complete_policy(sweeper, request->policy), request->table,
                     request->value);
    if (request->advantage)
      find_advantages(self, OWN_PAIRS(self, table), OWN_STATES(self, request->value),
                      request->advantage);
    return;
  }
  stationary_price(self, request->multiplier, false);
  stationary_solve(self);
  if (request->advantage)
    find_advantages(self, self->iteration.cost, self->iteration.potential, request->advantage);
  stationary_proof(self, request->value, self->mass);
}

static void stationary_save(Stationary *self, double *potential, double *action) {
  const PolicyIteration *iteration = &self->iteration;
  double *own = OWN_STATES(self, action);
  for (int x = 0; x < iteration->sets.states; x++) own[x] = iteration->action[x];
  gather(self, own, action);
  gather(self, iteration->potential, potential);
}

static void stationary_restore(Stationary *self, const double *potential, const double *action) {
  PolicyIteration *iteration = &self->iteration;
  const int states = iteration->sets.states;
  for (int x = 0; x < states; x++) {
    const double own = OWN_STATES(self, action)[x];
    iteration->action[x] = own >= 0 && own < self->model->mdp.actions ? (int32_t)own : -1;
  }
  if (potential) copy_doubles(iteration->potential, OWN_STATES(self, potential), states);
  iteration->evaluating = !potential;

  iteration_restart(iteration);
  self->concluded = false;
}

const Iterative stationary_iterative = {.serve = stationary_serve,
                                        .price = stationary_price,
                                        .improve = stationary_improve,
                                        .solve = stationary_solve,
                                        .was_stopped = stationary_was_stopped,
                                        .bound = stationary_bound,
                                        .actions = stationary_actions,
                                        .proof = stationary_proof,
                                        .save = stationary_save,
                                        .restore = stationary_restore};
