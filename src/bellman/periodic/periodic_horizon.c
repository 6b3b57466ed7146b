/* A period of stages that come round for ever.
 *
 * One period is a finite problem whose terminal values are its own first values, and whose first
 * masses are its own last ones. The sweeps of a finite horizon find both fixed points by going
 * round until the chain has forgotten where they began. A chain that forgets too slowly, or has
 * several closed classes, is folded into a stationary model instead, from then on.
 *
 * Neither way depends on earlier calls, so a method can regenerate a policy from its prices. */
#include <float.h>

#include "bellman/bellman.h"

#include "model/fold.h"
#include "model/state_graph.h"

/* Values go round at most this often, or five times as often if the model cannot be folded. */
enum { MOST_LAPS = 400 };

struct HorizonState {
  const Model *model;
  Pool pool;
  double tolerance;
  Sweeper ring;
  Relay relay;   /* only compares values */
  double *start; /* [X]: the values at stage 0 after the last lap */
  double *end;   /* [X]: those that it began with */
  bool is_unsettled, has_gains;
  Code fault;

  Model *folded;
  Sweeper flat;                /* of the folded model; it has no state until that is needed */
  double *by_pair, *advantage; /* [T+1,X,U] */
  double *by_state, *gain;     /* [T+1,X] */
  double *multiplier, *used;   /* its limit arrays */
  int32_t *greedy;             /* [T+1,X] */
};
typedef HorizonState Periodic;

static bool is_periodic(const Model *model) { return model->mdp.periodic; }

static double memory(const Model *model) {
  return 8.0 * model->mdp.pairs + (double)model->layout.count * model->mdp.states;
}

/* A chain is taken to forget within some hundreds of stages. */
static double sweeps(const Model *model) { return 1 + 600 / (double)(model->mdp.horizon + 5); }

static void destroy(void *state) {
  Periodic *self = state;
  pool_free(&self->pool);
  isomdp_problem_destroy(self->folded);
}

static Code create(const Model *model, double tolerance, Pool *pool, Periodic **state) {
  Periodic *self = *state = TAKE(pool, Periodic, 1);
  if (self && pool_adopt(pool, destroy, self)) {
    *self = (Periodic){model, .tolerance = tolerance};
    self->start = TAKE(pool, double, model->mdp.states);
    self->end = TAKE(pool, double, model->mdp.states);
  }
  TRY(pool_agree(model->context, pool));
  if (!self) return ISOMDP_ERROR_MEMORY;
  TRY(sweeper_open_staged(model, tolerance, &self->pool, &self->ring));
  self->ring.is_wary = model_can_fold(model);
  return model_relay(model, &self->pool, &self->relay);
}

static Code open_folded(Periodic *self) {
  const Model *model = self->model;
  const int64_t states = (model->mdp.horizon + 1) * model->mdp.states;
  Pool *pool = &self->pool;
  TRY(model_fold(model, &self->folded));
  const int64_t limits = self->folded->limits.count + model->limits.per_stage_count;
  self->by_pair = TAKE(pool, double, states * model->mdp.actions);
  self->advantage = TAKE(pool, double, states * model->mdp.actions);
  self->by_state = TAKE(pool, double, states);
  self->gain = TAKE(pool, double, states);
  self->multiplier = TAKE(pool, double, limits);
  self->used = TAKE(pool, double, limits);
  self->greedy = TAKE(pool, int32_t, states);
  return sweeper_open(self->folded->viable, self->tolerance, pool, &self->flat);
}

/* Returns whether the folded model serves, after an attempt by the ring that has `settled` or not.
 */
static bool takes_folded(Periodic *self, bool settled) {
  if (!settled && self->ring.is_wary && !self->folded) self->fault = open_folded(self);
  self->is_unsettled = !settled && !self->ring.is_wary;
  return self->folded && !self->fault;
}

static Code status(Periodic *self) {
  if (self->fault)
    return FAIL(self->model->context, self->fault,
                "there is no memory to fold the period into the state");
  return self->folded ? sweeper_status(&self->flat) : ISOMDP_OK;
}

/* Copies this rank's stages of an array of the folded model. */
static void unfold(const Periodic *self, const void *all, size_t bytes, void *own) {
  const Model *model = self->model;
  memcpy(own, (const char *)all + folded_offset(model, (int64_t)bytes),
         bytes * (size_t)model->layout.deciding);
}

/* Makes policy iteration start from nothing. */
static const double *fold_prices(Periodic *self, const double *multiplier) {
  const int states = self->folded->mdp.states;
  zero_doubles(self->gain, states);
  for (int x = 0; x < states; x++) self->by_state[x] = -1;
  self->flat.horizon->iterative->restore(self->flat.state, self->gain, self->by_state);
  if (multiplier) fold_limits(self->model, multiplier, self->multiplier);
  return multiplier ? self->multiplier : NULL;
}

static double optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  Periodic *self = sweeper->state;
  const Model *model = self->model;
  double bound = -INFINITY;
  if (!self->folded) bound = sweep_optimise(&self->ring, pricing, greedy);
  const double scale = fmax(fabs(bound), magnitudes_floor(&model->mdp.sizes, 0));
  if (!takes_folded(self,
                    isfinite(bound) && self->ring.bound_error <= 0.01 * self->tolerance * scale))
    return bound;
  const Pricing folded = {fold_prices(self, pricing->multiplier),
                          .without_cost = pricing->without_cost};
  bound = folded_unit(model) * sweep_optimise(&self->flat, &folded, self->greedy);
  if (greedy) unfold(self, self->greedy, sizeof *greedy * (size_t)model->mdp.states, greedy);
  return bound;
}

/* Stores a proposal's probabilities for all stages in `by_pair`. */
static void fold_proposal(const Periodic *self, const Proposal *proposal) {
  const Model *model = self->model;
  const int actions = model->mdp.actions;
  double *own = self->by_pair + folded_offset(model, model->mdp.pairs);
  for (int64_t state = 0, cursor = 0; state < model->layout.deciding * model->mdp.states; state++) {
    double *probability = own + state * actions;
    const bool is_compact = proposal->compact && state < proposal->weighted;
    const double *weight = is_compact ? compact_next(proposal->compact, state, &cursor) : NULL;
    if (!is_compact) proposal_row(proposal, actions, state, INFINITY, probability);
    if (weight) proposal_weigh(proposal, weight, actions, state, INFINITY, probability);
    for (int u = 0; is_compact && !weight && u < actions; u++)
      probability[u] = u == proposal_action(proposal, state, INFINITY);
  }
  layout_gather(&model->layout, own, sizeof *own * (size_t)model->mdp.pairs, self->by_pair);
}

static double occupy_folded(Sweeper *sweeper, const Proposal *proposal, double *used,
                            double *mass) {
  Periodic *self = sweeper->state;
  const Model *model = self->model;
  const int states = model->mdp.states;
  const double unit = folded_unit(model);
  fold_proposal(self, proposal);
  self->flat.careful = sweeper->careful;
  const Proposal policy = {self->by_pair, self->folded->mdp.states, self->greedy,
                           .least_probability = -1};
  const double cost = unit * sweep_occupy(&self->flat, &policy, self->used, self->by_state);
  unfold_limits(model, self->used, unit, used);
  unfold_limits(model, self->flat.gross_use, 1, sweeper->gross_use);
  sweeper->gross_cost = self->flat.gross_cost;
  sweeper->mass_error = self->flat.mass_error;
  for (int64_t i = 0; mass && i < model->layout.count; i++) {
    const double *visits =
        self->by_state + layout_stage(&model->layout, i) % model->mdp.horizon * states;
    double sum = DBL_MIN;
    for (int x = 0; x < states; x++) sum += visits[x];
    for (int x = 0; x < states; x++) mass[i * states + x] = visits[x] / sum;
  }
  return cost;
}

static double occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass) {
  Periodic *self = sweeper->state;
  Sweeper *ring = &self->ring;
  Proposal policy = *proposal;
  double cost = NAN;
  policy.keeps_rare = true;
  ring->careful = sweeper->careful;
  if (!self->folded) cost = sweep_occupy(ring, &policy, used, mass);
  if (takes_folded(self, ring->mass_error <= 0.02 * fmax(self->tolerance, 1e-7)))
    return occupy_folded(sweeper, &policy, used, mass);
  copy_doubles(sweeper->gross_use, ring->gross_use, self->model->limits.count);
  sweeper->gross_cost = ring->gross_cost;
  sweeper->mass_error = ring->mass_error;
  return cost;
}

/* Sweeps the period from its own first values until they change by a constant in each kind, and
 * returns whether they do. Later laps go halfway, which ends an oscillation. */
static bool settle_values(Periodic *self, const QValues *request) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  QValues lap = *request;
  lap.terminal = self->end;
  zero_doubles(self->end, states);
  for (int laps = 1;; laps++) {
    double scale = 0;
    sweep_q_values(&self->ring, &lap);
    if (layout_owns_start(&model->layout)) copy_doubles(self->start, request->value, states);
    layout_share_start(&model->layout, self->start, states);
    const double span = relay_compare_values(&self->relay, self->start, self->end, &scale).size;
    const bool settled = !any_rank(model->context, !(span <= 1e-11 * scale / laps));
    if (settled || laps == MOST_LAPS * (self->ring.is_wary ? 1 : 5)) return settled;
    for (int x = 0; x < states; x++)
      self->end[x] = laps < 16 ? self->start[x] : 0.5 * (self->start[x] + self->end[x]);
  }
}

/* The last lap has changed each kind's values by a constant. Under a discount, all further laps
 * would add a geometric series of those. Under average cost it is the gain of a period, which is
 * taken out stage by stage, and the values are relative to their mean in the initial distribution.
 */
static void complete_values(const Periodic *self, double *value) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  const Relay *relay = &self->relay;
  const double mean = dot(mdp->initial, self->end, mdp->states);
  for (int64_t i = 0; i < model->layout.count; i++) {
    const double left = (double)(mdp->horizon - layout_stage(&model->layout, i));
    const double factor = mdp->discount < 1 ? pow(mdp->discount, left) * model_periods(model)
                                            : -left / (double)mdp->horizon;
    for (int x = 0; x < mdp->states; x++)
      value[i * mdp->states + x] += factor * relay->range[relay->kind ? 2 * relay->kind[x] : 0] -
                                    (mdp->discount < 1 ? 0 : mean);
  }
}

static void q_values(Sweeper *sweeper, const QValues *request) {
  Periodic *self = sweeper->state;
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  self->has_gains = false;
  if (!takes_folded(self, !self->folded && settle_values(self, request))) {
    complete_values(self, request->value);
    return;
  }
  const QValues folded = {NULL, fold_prices(self, request->multiplier),
                          request->policy ? self->by_pair : NULL, self->by_state,
                          .advantage = request->advantage ? self->advantage : NULL};
  if (request->policy)
    layout_gather(&model->layout, request->policy, sizeof(double) * (size_t)mdp->pairs,
                  self->by_pair);
  sweep_q_values(&self->flat, &folded);
  if (!request->policy)
    self->has_gains =
        self->flat.horizon->iterative->proof(self->flat.state, self->by_state, self->gain);
  unfold(self, self->by_state, sizeof(double) * (size_t)mdp->states, request->value);
  if (request->advantage)
    unfold(self, self->advantage, sizeof(double) * (size_t)mdp->pairs, request->advantage);
}

static bool gains(Periodic *self, double *gain) {
  if (self->has_gains) copy_doubles(gain, self->gain, self->model->mdp.states);
  return self->has_gains;
}

static void reach(Sweeper *sweeper, const double *policy, bool *reached) {
  sweep_reach(&sweeper->state->ring, policy, reached);
}

static const char *obstacle(const Periodic *self) {
  return self->is_unsettled
             ? "the chain does not forget its start from period to period, and the model is too "
               "large "
               "to fold the stage into the state; a discount further below 1 cures that"
             : NULL;
}

const Horizon periodic_horizon = {.kind = PERIODIC_HORIZON,
                                  .phrase = "a period",
                                  .sum_phrase = "over the period",
                                  .serves = is_periodic,
                                  .memory = memory,
                                  .sweeps = sweeps,
                                  .create = create,
                                  .status = status,
                                  .optimise = optimise,
                                  .occupy = occupy,
                                  .q_values = q_values,
                                  .reach = reach,
                                  .obstacle = obstacle,
                                  .gains = gains};
