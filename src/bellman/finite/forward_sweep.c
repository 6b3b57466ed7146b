/* The forward sweep, which computes a policy's occupation measure, cost and usages by the forward
 * (Chapman-Kolmogorov) recursion from mass_0 = initial:
 *
 *     flow_k(x,u) = mass_k(x) policy_k(x,u),    mass_{k+1} = P_k' flow_k
 *
 * The cost and the usages are discounted sums of their products with flow_k. */
#include <float.h>

#include "bellman/finite/finite.h"

#include "model/restriction.h"
#include "transition/transition.h"

/* A stage's expected cost, and the expectation of its absolute value. */
typedef struct {
  double net, gross;
} Paid;

/* Applies equation (22) to a deterministic policy, and returns the expected cost. With `magnitudes`
 * it only returns the expected absolute cost. */
INLINE double spread_pure(const int actions, const Sweeper *self, const int32_t *greedy,
                          const double *cost, const bool magnitudes) {
  const int64_t states = self->model->mdp.states;
  const double *mass = self->state->vector;
  double *flow = self->pair;
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int64_t x = 0; x < states; x++) {
    const double chosen = greedy[x];
    double paid = 0;
    for (int u = 0; u < actions; u++) {
      const double own = cost[x * actions + u];
      if (!magnitudes) flow[x * actions + u] = chosen == u ? mass[x] : 0;
      paid = chosen == u ? own : paid;
    }
    total += mass[x] * (magnitudes ? fabs(paid) : paid);
  }
  return total;
}

INLINE Paid spread_mixed(const int actions, const Sweeper *self, const Proposal *proposal,
                         int64_t i) {
  const Model *model = self->model;
  const double *cost = model_cost(model, i);
  Paid total = {0};
  for (int64_t x = 0; x < model->mdp.states; x++) {
    const double mass = self->state->vector[x];
    double *flow = self->pair + x * actions;
    Paid paid = {0};
    proposal_row(proposal, actions, i * model->mdp.states + x, mass, flow);
    for (int u = 0; u < actions; u++) {
      flow[u] *= mass;
      const double own = flow[u] > 0 ? flow[u] * cost[x * actions + u] : 0;
      paid.net += own;
      paid.gross += fabs(own);
    }
    total.net += paid.net;
    total.gross += paid.gross;
  }
  return total;
}

/* Stores the occupation measure of local stage i in `pair`, and returns its cost. */
KERNEL static Paid spread(Sweeper *self, const Proposal *proposal, int64_t i) {
  const Model *model = self->model;
  const bool deciding = i < model->layout.deciding;
  if (deciding && i * model->mdp.states < proposal->weighted)
    return WITH_COUNT(spread_mixed, model->mdp.actions, self, proposal, i);
  if (!deciding)
    memset(self->state->choice, 0, sizeof *self->state->choice * (size_t)model->mdp.states);
  const int32_t *greedy = deciding ? proposal->greedy + i * model->mdp.states : self->state->choice;
  const double *cost = model_cost(model, i);
  const double net = WITH_COUNT(spread_pure, model->mdp.actions, self, greedy, cost, false);
  if (!model->mdp.sizes.mixed_signs) return (Paid){net, fabs(net)};
  return (Paid){net, WITH_COUNT(spread_pure, model->mdp.actions, self, greedy, cost, true)};
}

/* Returns the same measure as a list of the pairs that have any, with its values in `pair`. */
static Row list_flow(const Sweeper *self, const Proposal *proposal, int64_t i) {
  const int states = self->model->mdp.states;
  const int actions = self->model->mdp.actions;
  const double *mass = self->state->vector;
  const CompactPolicy *compact = i * states < proposal->weighted ? proposal->compact : NULL;
  int32_t *taken = self->state->taken;
  double *flow = self->pair;
  int64_t cursor = compact ? compact_rank(compact, i * states) : 0;
  int length = 0;
  for (int x = 0; x < states; x++) {
    const double *weight = compact ? compact_next(compact, i * states + x, &cursor) : NULL;
    if (!weight) {
      taken[length] = x * actions + proposal_action(proposal, i * states + x, mass[x]);
      flow[length] = mass[x];
      length += mass[x] != 0;
      continue;
    }
    double *probability = self->state->expected;
    proposal_weigh(proposal, weight, actions, i * states + x, mass[x], probability);
    for (int u = 0; u < actions; u++) {
      taken[length] = x * actions + u;
      flow[length] = mass[x] * probability[u];
      length += flow[length] != 0;
    }
  }
  return (Row){length, 0, taken, flow};
}

/* Returns the expectation of the cost, or of a usage, under a flow that is such a list. */
KERNEL static Paid pay_listed(const Sweeper *self, const Constraint *c, int64_t i,
                              const Row *flow) {
  const Model *model = self->model;
  const int32_t *taken = flow->column;
  const int length = flow->length;
  if (c && model_skips(model, c, i)) return (Paid){0};
  double *entry = self->state->expected;
  const double *weights = NULL;
  const WeightedSum *sum =
      staged_terms(&model->layout, c ? &c->usage : &model->mdp.cost, i, &weights);
  const Row table = sum ? no_usage : model_table(model, c, i);
  if (sum) zero_doubles(entry, length);
  for (int n = 0; !sum && n < length; n++) entry[n] = row_entry(&table, taken[n]);
  for (int64_t t = 0; sum && t < sum->terms; t++) {
    const double *term = sum->tables + t * sum->pairs;
    const double weight = weights[t];
    if (weight == 0) continue;
    for (int n = 0; n < length; n++)
      entry[n] += term[taken[n]] < INFINITY ? weight * term[taken[n]] : INFINITY;
  }
  return (Paid){dot(entry, flow->value, length),
                row_dot_magnitudes(&(Row){length, .value = entry}, flow->value)};
}

/* Returns the expectation of a usage under the flow in `pair`. */
INLINE Paid pay_spread(const Sweeper *self, const Constraint *c, int64_t i) {
  const Row *usage = model_usage(self->model, c, i);
  const double use = row_dot(usage, self->pair);
  return (Paid){use, c->sizes.mixed_signs ? row_dot_magnitudes(usage, self->pair) : fabs(use)};
}

static void push_listed(const Sweeper *self, const Transition *p, const Row *flow, double *mass) {
  if (p->storage->push_row) {
    p->storage->push_row(p, flow, mass);
    return;
  }
  row_expand(flow, p->rows, self->state->expected);
  transition_push(p, self->state->expected, mass);
}

KERNEL static void step_forward(Sweeper *self, const Proposal *proposal, int64_t i, double *used) {
  const Model *model = self->model;
  const int width = 1 + model->limits.total_count;
  double *net = self->state->next + model->mdp.states; /* the cost, and each whole-horizon use */
  double *gross = net + width;                         /* their magnitudes */
  copy_doubles(net, self->state->vector + model->mdp.states, 2 * (int64_t)width);
  const bool weighted = i < model->layout.deciding && i * model->mdp.states < proposal->weighted;
  const bool listed = weighted ? proposal->compact != NULL : is_structured(model, i);
  const Row flow = listed ? list_flow(self, proposal, i) : no_usage;
  const Paid paid = listed ? pay_listed(self, NULL, i, &flow) : spread(self, proposal, i);
  const double discount = model_weight(model, model->mdp.discount, i);
  /* Masses that sum to 1 only up to rounding can make the largest finite cost overflow. */
  net[0] += discount * lesser(DBL_MAX, greater(-DBL_MAX, paid.net));
  gross[0] += discount * lesser(DBL_MAX, paid.gross);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const Paid own = listed ? pay_listed(self, c, i, &flow) : pay_spread(self, c, i);
    const double weight = model_weight(model, c->discount, i);
    const double use = weight * own.net;
    const double size = weight * own.gross;
    if (c->per_stage) {
      used[model_limit_index(model, c, i)] = use;
      self->gross_use[model_limit_index(model, c, i)] = size;
    } else {
      net[1 + c->slot] += use;
      gross[1 + c->slot] += size;
    }
  }
  zero_doubles(self->state->next, model->mdp.states);
  if (listed)
    push_listed(self, model_transition(model, i), &flow, self->state->next);
  else if (model_transition(model, i))
    transition_push(model_transition(model, i), self->pair, self->state->next);
  else if (model->mdp.periodic)
    model_restart_period(model, self->state->vector, true, self->state->next);
  finite_swap(self->state);
}

typedef struct {
  Sweeper *sweeper;
  const Proposal *proposal;
  double *used, *mass;
} Forward;

/* Returns the number of running sums that follow the masses in `vector`. */
static int sum_count(const Model *model) { return 2 * (1 + model->limits.total_count); }

static void sweep_stages(const Forward *self, int64_t begin, int64_t end) {
  const Model *model = self->sweeper->model;
  for (int64_t i = begin; i < end; i++) {
    if (self->mass)
      copy_doubles(self->mass + i * model->mdp.states, self->sweeper->state->vector,
                   model->mdp.states);
    step_forward(self->sweeper, self->proposal, i, self->used);
  }
}

static void sweep_sequentially(const Forward *self) {
  Sweeper *sweeper = self->sweeper;
  const Model *model = sweeper->model;
  const Layout *layout = &model->layout;
  const int states = model->mdp.states;
  copy_doubles(sweeper->state->vector, model->mdp.initial, states);
  zero_doubles(sweeper->state->vector + states, sum_count(model));
  if (self->mass && layout_has_earlier(layout)) zero_doubles(self->mass, layout->count * states);
  layout_receive_from_earlier(layout, sweeper->state->vector, states + sum_count(model));
  sweep_stages(self, 0, layout->count);
  layout_send_to_later(layout, sweeper->state->vector, states + sum_count(model));
  layout_share_end(layout, sweeper->state->vector + states, sum_count(model));
  sweeper->mass_error = 0;
}

static void sweep_segment(void *data, int64_t begin, int64_t end, double *vector) {
  const Forward *self = data;
  const Model *model = self->sweeper->model;
  const Finite *state = self->sweeper->state;
  const int states = model->mdp.states;
  copy_doubles(state->vector, vector, states);
  zero_doubles(state->vector + states, sum_count(model));
  sweep_stages(self, begin, end);
  copy_doubles(vector, state->vector, states);
  copy_doubles(state->segment_sums + begin / state->relay.length * sum_count(model),
               state->vector + states, sum_count(model));
}

static double total_weight(const Model *model, double discount) {
  const double stages = (double)model->mdp.horizon + 1;
  return discount < 1 ? fmin(stages, 1 / (1 - discount)) : stages;
}

/* Collective. Returns the largest relative change in the cost or in a usage that an error of 1 in
 * every stage's masses can cause. */
static double sensitivity(const Model *model, double cost) {
  double most = model->mdp.sizes.largest * total_weight(model, model->mdp.discount) / fabs(cost);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      const double limit = fmin(fabs(model->limits.lower[r]), fabs(model->limits.upper[r]));
      const double weight =
          c->per_stage ? model_weight(model, c->discount, i) : total_weight(model, c->discount);
      most = greater(weight * c->sizes.largest / limit_scale(c, limit), most);
    }
  }
  max_over_ranks(model->context, &most, 1);
  return most;
}

/* A stochastic matrix never enlarges an error in the 1-norm, so the sum of the mismatches bounds
 * the error of every stage's masses. Returns that sum. */
static double sweep_in_parallel(Forward *self) {
  Sweeper *sweeper = self->sweeper;
  const Model *model = sweeper->model;
  const Finite *state = sweeper->state;
  const double enough = sweeper->parallel ? 1e-11 / layout_parts(&model->layout) : 2e-14;
  relay_sweep(&state->relay,
              &(RelayTask){RELAY_MASSES, enough, 0, sweep_segment, self, ring_patience(sweeper)},
              state->earlier_masses);
  double *sums = state->vector + model->mdp.states;
  zero_doubles(sums, sum_count(model) + 1);
  for (int64_t s = 0; s < state->relay.segments; s++) {
    add_scaled(sums, 1, state->segment_sums + s * sum_count(model), sum_count(model));
    sums[sum_count(model)] += state->relay.mismatch[s].size;
  }
  layout_sum(&model->layout, sums, sum_count(model) + 1);
  return sums[sum_count(model)];
}

/* Returns whether the relay's results are accurate to nine digits. */
static bool try_in_parallel(Forward *self) {
  Sweeper *sweeper = self->sweeper;
  const Mdp *mdp = &sweeper->model->mdp;
  if (!sweeper->parallel) copy_doubles(sweeper->state->earlier_masses, mdp->initial, mdp->states);
  const double error = sweep_in_parallel(self);
  sweeper->mass_error = error * sensitivity(sweeper->model, sweeper->state->vector[mdp->states]);
  return sweeper->mass_error <= 1e-9;
}

/* Goes round a period from `start`, and returns the error of the masses. Each lap adds to it. */
static double sweep_ring(Forward *self, const double *start) {
  const Model *model = self->sweeper->model;
  const Finite *state = self->sweeper->state;
  copy_doubles(state->earlier_masses, start, model->mdp.states);
  *state->relay.repeated = 0;
  const double mismatch = sweep_in_parallel(self);
  double laps = 1 + *state->relay.repeated / (double)model->mdp.horizon;
  max_over_ranks(model->context, &laps, 1);
  layout_share_start(&model->layout, state->earlier_masses, model->mdp.states);
  return mismatch * (model->mdp.discount < 1 ? model_periods(model) : laps);
}

/* Stores a start that spreads each kind's probability evenly: over its states that have any of the
 * `settled` masses or, for a wary sweeper, over all that are not dead. */
static void spread_start(const Sweeper *sweeper, double *start) {
  const Finite *state = sweeper->state;
  const Relay *relay = &state->relay;
  const bool *dead = layout_owns_start(relay->layout) ? model_dead(sweeper->model, 0) : NULL;
  double *count = relay->range;
  zero_doubles(count, relay->kinds);
  for (int x = 0; x < relay->states; x++)
    count[relay->kind ? relay->kind[x] : 0] += start[x] =
        state->settled[x] > 0 || (sweeper->is_wary && !(dead && dead[x]));
  for (int x = 0; x < relay->states; x++) {
    const int kind = relay->kind ? relay->kind[x] : 0;
    if (start[x] > 0) start[x] = relay->share[kind] / count[kind];
  }
  layout_share_start(relay->layout, start, relay->states);
}

/* Without a discount, masses that no longer change may still leak to other states, too slowly to be
 * seen. A careful sweep therefore checks that another start leads to the same masses. */
static void sweep_period(Forward *self) {
  Sweeper *sweeper = self->sweeper;
  const Mdp *mdp = &sweeper->model->mdp;
  const Finite *state = sweeper->state;
  double error = sweep_ring(self, mdp->initial);
  if (sweeper->careful && mdp->discount == 1 && error < 1e-6) {
    copy_doubles(state->settled, state->earlier_masses, mdp->states);
    spread_start(sweeper, state->expected);
    error = fmax(error, sweep_ring(self, state->expected));
    for (int x = 0; x < mdp->states; x++)
      error += fabs(state->earlier_masses[x] - state->settled[x]);
    if (!(error < 1e-6)) sweep_ring(self, mdp->initial);
  }
  for (int64_t n = 0; self->mass && n < sweeper->model->layout.count * mdp->states; n++)
    self->mass[n] = greater(self->mass[n], 0); /* Acceleration can overshoot by a rounding error. */
  const double *sums = state->vector + mdp->states;
  const double gross = sums[sum_count(sweeper->model) / 2];
  error *= sensitivity(sweeper->model, fmax(fabs(sums[0]), magnitudes_floor(&mdp->sizes, gross)));
  sweeper->mass_error = isnan(error) ? INFINITY : error;
}

double finite_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass) {
  const Model *model = sweeper->model;
  const int states = model->mdp.states;
  const int totals = model->limits.total_count;
  Forward self = {sweeper, proposal, used, NULL};
  self.mass = mass;
  const bool tries = sweeper->parallel || sweeper->state->forward_tries > 0;
  if (model->mdp.periodic) {
    sweep_period(&self);
  } else if (!tries || !try_in_parallel(&self)) {
    sweeper->state->forward_tries -= tries;
    sweep_sequentially(&self);
  }
  copy_doubles(used + model_first_total(model), sweeper->state->vector + states + 1,
               model->limits.total_count);
  const double *gross = sweeper->state->vector + states + 1 + totals;
  const double stages = (double)model->mdp.horizon + 1;
  sweeper->gross_cost = gross[0] / stages;
  for (int g = 0; g < totals; g++)
    sweeper->gross_use[model_first_total(model) + g] = gross[1 + g] / stages;
  return sweeper->state->vector[states];
}
