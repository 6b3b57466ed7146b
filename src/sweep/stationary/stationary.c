/* The best policy at given prices, and its bound. */
#include "sweep/stationary/stationary.h"

#include <float.h>

#include "base/stop.h"
#include "sweep/stationary/stationary_state.h"

/* The share of the tolerance that the solves may take. */
static const double share_of_tolerance = 0.01;

static Code prepare(Stationary *self, double tolerance) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  Pool *pool = &self->pool;
  TRY(chain_create(model, pool, &self->chain));
  self->bellman = bellman_create(&self->chain, self->chain.kinds, pool);
  if (mdp->discount == 1) self->long_run = long_run_create(&self->chain, pool);
  self->priced = TAKE(pool, double, mdp->pairs);
  self->multiplier = TAKE(pool, double, model->limits.count + 1);
  self->greedy = TAKE(pool, int32_t, mdp->states);
  self->visits = TAKE(pool, double, self->chain.moves.states);
  self->flow = TAKE(pool, double, mdp->pairs);
  self->mass = TAKE(pool, double, mdp->states);
  self->sums = TAKE(pool, double, 2 * (model->limits.count + 1));
  TRY(agree(model->context, pool_check(model->context, pool)));
  self->multiplier[0] = NAN;
  self->bellman.start = OWN_STATES(self, mdp->initial);
  self->bellman.accuracy = share_of_tolerance * fmin(tolerance, 1e-4);
  return mdp->discount == 1 ? end_gain_create(&self->chain, pool, &self->end_gain) : ISOMDP_OK;
}

Code stationary_create(const Model *model, double tolerance, Stationary **stationary) {
  *stationary = NULL;
  if (!model->mdp.stationary) return ISOMDP_OK;
  TRY(memory_check(model->context, model->pool.bytes + stationary_memory(model),
                   "policy iteration"));
  Pool pool = {0};
  Stationary *self = *stationary = TAKE(&pool, Stationary, 1);
  if (self) *self = (Stationary){.model = model, .pool = pool};
  TRY(agree(model->context, pool_check(model->context, &pool)));
  return self ? prepare(self, tolerance) : ISOMDP_ERROR_MEMORY;
}

void stationary_destroy(Stationary *stationary) {
  if (!stationary) return;
  chain_destroy(&stationary->chain);
  pool_free(&stationary->pool);
}

Code stationary_status(Stationary *stationary) {
  return stationary ? chain_status(&stationary->chain) : ISOMDP_OK;
}

void stationary_serve(Stationary *stationary, bool takes_options) {
  if (!stationary) return;
  stationary->stoppable = true;
  stationary->chain.takes_options = takes_options;
}

/* Vectors, and a chain with its incomplete factors. Complete ones are made only where they fit. */
double stationary_memory(const Model *model) {
  const Mdp *mdp = &model->mdp;
  const double own = model->layout.end_state - model->layout.first_state;
  return 40.0 * mdp->states + own * (200 + 45.0 * mdp->actions) +
         60 * model_transition_entries(model) / mdp->actions;
}

/* A cost that is too low keeps the bound true, even where it cancels with the priced usage. */
static void add_rounding_down(double *cost, double multiplier, const Row *usage) {
  for (int e = 0; e < usage->length; e++) {
    double *own = &cost[row_column(usage, e)];
    const double term = multiplier * usage->value[e];
    const double sum = *own + term;
    *own = term != 0 && isfinite(sum) ? sum - DBL_EPSILON * (fabs(sum) + fabs(term)) : sum;
  }
}

bool stationary_price(Stationary *stationary, const double *multiplier, bool without_cost) {
  Stationary *self = stationary;
  const Model *model = self->model;
  Bellman *bellman = &self->bellman;
  bool same = without_cost == self->without_cost && !isnan(self->multiplier[0]);
  for (int n = 0; n < model->limits.count; n++)
    same &= self->multiplier[n] == (multiplier ? multiplier[n] : 0);
  if (same) return false;
  const double *cost = OWN_PAIRS(self, model_cost(model, 0));
  double *priced = OWN_PAIRS(self, self->priced);
  const bool own = !without_cost && model->limits.count == 0;
  for (int j = 0; !own && j < self->chain.moves.pairs; j++)
    priced[j] = without_cost && cost[j] < INFINITY ? 0 : cost[j];
  bellman->cost = own ? cost : priced;
  bellman->floor = without_cost ? 0 : magnitudes_floor(&model->mdp.sizes, 0);
  bellman->offset = self->multiplier[0] = 0;
  for (int n = 0; n < model->limits.count; n++) {
    const double y = self->multiplier[n] = multiplier ? multiplier[n] : 0;
    if (y == 0) continue;
    const double limit = y > 0 ? model->limits.upper[n] : model->limits.lower[n];
    const Row usage = own_usage(self, n);
    add_rounding_down(self->priced, y, &usage);
    bellman->offset += y * limit;
    bellman->offset += 2 * DBL_EPSILON * (fabs(bellman->offset) + fabs(y * limit));
    if (without_cost)
      bellman->floor += 0.01 * fabs(y) * limit_scale(&model->limits.constraints[n], limit);
  }
  self->without_cost = without_cost;
  self->concluded = false;
  bellman_restart(bellman);
  /* The policy in hand is factored, so its values at the new prices are cheap. */
  bellman->evaluating |= self->chain.solver == SOLVER_DIRECT;
  return true;
}

bool stationary_improve(Stationary *stationary, double *bound, double *distance) {
  Bellman *bellman = &stationary->bellman;
  stationary->concluded &= bellman->progress.done;
  bellman_step(bellman);
  *bound = bellman->bound - bellman->offset;
  *distance = bellman->progress.span * model_visits(stationary->model);
  return bellman->progress.done;
}

void stationary_solve(Stationary *stationary) {
  Context *context = stationary->model->context;
  double bound = 0;
  double distance = 0;
  stationary->stopped = false;
  while (!stationary->stopped && !stationary_improve(stationary, &bound, &distance))
    stationary->stopped = stationary->stoppable && any_rank(context, stop_is_overdue(context));
}

bool stationary_was_stopped(const Stationary *stationary) { return stationary->stopped; }

/* The plain potential proves a mean that is the same throughout each kind, and is easier to check,
 * so it stands wherever it is as good. */
static void conclude(Stationary *self) {
  Bellman *bellman = &self->bellman;
  int32_t *greedy = OWN_STATES(self, self->greedy);
  bellman_conclude(bellman, greedy);
  self->bound = bellman->bound;
  self->by_gains = false;
  if (self->end_gain.needed && bellman->progress.done) {
    const double bound = end_gain_bound(&self->end_gain, bellman, &self->long_run, greedy);
    self->by_gains = bound > self->bound + 5 * bellman_target(bellman);
    if (self->by_gains) self->bound = bound;
  }
  layout_gather_states(&self->model->layout, self->greedy, sizeof *self->greedy);
  self->concluded = true;
}

double stationary_bound(Stationary *stationary, int32_t *greedy) {
  if (!stationary->concluded) conclude(stationary);
  if (greedy)
    memcpy(greedy, stationary->greedy, sizeof *greedy * (size_t)stationary->model->mdp.states);
  return stationary->bound - stationary->bellman.offset;
}

bool stationary_is_stiff(const Stationary *stationary) {
  return stationary->end_gain.allowance >
         0.5 / share_of_tolerance * bellman_target(&stationary->bellman);
}

const bool *stationary_end_pairs(const Stationary *stationary) {
  return stationary->end_gain.inside;
}

void stationary_actions(const Stationary *stationary, int32_t *action) {
  memcpy(OWN_STATES(stationary, action), stationary->bellman.action,
         sizeof *action * (size_t)stationary->chain.moves.states);
  layout_gather_states(&stationary->model->layout, action, sizeof *action);
}

/* Gives every rank `all`, from this rank's part `own`. */
static void gather(const Stationary *self, const double *own, double *all) {
  memmove(OWN_STATES(self, all), own, sizeof *own * (size_t)self->chain.moves.states);
  layout_gather_states(&self->model->layout, all, sizeof *all);
}

bool stationary_proof(Stationary *stationary, double *potential, double *gain) {
  Stationary *self = stationary;
  if (!self->concluded) conclude(self);
  const Bellman *bellman = self->by_gains ? &self->end_gain.within : &self->bellman;
  double *own = OWN_STATES(self, potential);
  copy_doubles(own, bellman->potential, bellman->sets.states);
  for (int x = 0; self->model->mdp.discount < 1 && x < bellman->sets.states; x++)
    own[x] += model_visits(self->model) * bellman->least[bellman->sets.of_state[x]];
  gather(self, own, potential);
  if (self->by_gains) gather(self, self->end_gain.gain, gain);
  return self->by_gains;
}

void stationary_losses(Stationary *stationary, const double *value, double *loss) {
  Stationary *self = stationary;
  const Mdp *mdp = &self->model->mdp;
  const double *cost = value ? OWN_PAIRS(self, model_cost(self->model, 0)) : self->bellman.cost;
  double *own = OWN_PAIRS(self, loss);
  moves_expect(&self->chain.moves, value ? OWN_STATES(self, value) : self->bellman.potential, own);
  for (int first = 0; first < self->chain.moves.pairs; first += mdp->actions) {
    double best = INFINITY;
    for (int j = first; j < first + mdp->actions; j++)
      best = fmin(best, own[j] = cost[j] + mdp->discount * own[j]);
    for (int j = first; j < first + mdp->actions; j++) own[j] -= best;
  }
  layout_gather_states(&self->model->layout, loss, sizeof *loss * (size_t)mdp->actions);
}

void stationary_expect(Stationary *stationary, const double *value, double *expected) {
  const Model *model = stationary->model;
  double *own = OWN_PAIRS(stationary, expected);
  moves_expect(&stationary->chain.moves, OWN_STATES(stationary, value), own);
  for (int j = 0; j < stationary->chain.moves.pairs; j++) own[j] *= model->mdp.discount;
  layout_gather_states(&model->layout, expected, sizeof *expected * (size_t)model->mdp.actions);
}

void stationary_save(Stationary *stationary, double *potential, double *action) {
  const Bellman *bellman = &stationary->bellman;
  double *own = OWN_STATES(stationary, action);
  for (int x = 0; x < bellman->sets.states; x++) own[x] = bellman->action[x];
  gather(stationary, own, action);
  gather(stationary, bellman->potential, potential);
}

void stationary_restore(Stationary *stationary, const double *potential, const double *action) {
  Bellman *bellman = &stationary->bellman;
  const int states = bellman->sets.states;
  for (int x = 0; x < states; x++) {
    const double own = OWN_STATES(stationary, action)[x];
    bellman->action[x] = own >= 0 && own < stationary->model->mdp.actions ? (int32_t)own : -1;
  }
  if (potential) copy_doubles(bellman->potential, OWN_STATES(stationary, potential), states);
  bellman->evaluating = !potential;

  bellman_restart(bellman);
  stationary->concluded = false;
}
