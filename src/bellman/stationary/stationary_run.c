/* Evaluates a stationary policy, whose chain is C. Under discounted cost, iterative refinement
 * solves for its occupation measure and its value:
 *
 *     (I - discount C') mass = initial,    (I - discount C) value = cost
 *
 * Under average cost, long_run.h gives the limiting distribution and the bias instead. */
#include "bellman/stationary/stationary.h"

/* A policy's cost and usages. The gross figures are sums of absolute values, as in a Sweeper. */
typedef struct {
  bool careful;
  double cost, gross_cost;
  double *used, *gross_use;
  double error; /* of the masses, relative to the scale of a sum */
} Outcome;

static void gather_states(const Stationary *self, double *all) {
  layout_gather_states(&self->model->layout, all, sizeof *all);
}

/* Sets the chain's policy. A state's weights are used whatever its mass, because a transient state
 * has no mass in the long run. */
static void follow(Stationary *self, const Proposal *proposal) {
  const Mdp *mdp = &self->model->mdp;
  const ShellMatrix *shell = &self->chain.shell;
  if (proposal->weighted <= 0) {
    chain_set_actions(&self->chain, OWN_STATES(self, proposal->greedy), mdp->discount);
    return;
  }
  for (int64_t x = 0; x < shell->states; x++)
    proposal_row(proposal, mdp->actions, shell->first + x, INFINITY, self->flow + x * mdp->actions);
  chain_set_probabilities(&self->chain, self->flow, mdp->discount);
}

/* Stores the chain's probabilities in `flow`, which outlasts a change of the chain. */
static void keep_probabilities(const Stationary *self) {
  const Choices *choices = &self->chain.choices;
  const int first = self->chain.shell.first * self->model->mdp.actions;
  zero_doubles(self->flow, self->chain.shell.pairs);
  for (int n = 0; n < choices->start[self->chain.shell.states]; n++)
    self->flow[choices->pair[n] - first] = choices->probability[n];
}

/* Stores the expectation of one table, and of its absolute value, under the masses and the
 * probabilities in `flow`. */
static void add_up(const Stationary *self, const Row *table, double sums[2]) {
  const int actions = self->model->mdp.actions;
  const int first = self->chain.shell.first * actions;
  sums[0] = sums[1] = 0;
  for (int e = 0; e < table->length; e++) {
    const int j = row_column(table, e);
    if (self->flow[j - first] == 0) continue;
    const double mass = greater(self->mass[j / actions], 0) * self->flow[j - first];
    sums[0] += mass > 0 ? mass * table->value[e] : 0;
    sums[1] += mass > 0 ? mass * fabs(table->value[e]) : 0;
  }
}

/* Stores the cost and the usages. Returns the precision that the masses need for each of them to
 * reach the iteration's accuracy. */
static double sum_up(const Stationary *self, Outcome *outcome) {
  const Model *model = self->model;
  const int count = model->limits.constraint_count;
  const double visits = model_visits(model);
  const Row cost = {self->chain.shell.pairs, self->chain.shell.first * model->mdp.actions, NULL,
                    OWN_PAIRS(self, model_cost(model, 0))};
  for (int n = 0; n <= count; n++) {
    const Row table = n < count ? own_usage(self, n) : cost;
    add_up(self, &table, self->sums + 2 * n);
  }
  sum_over_ranks(model->context, self->sums, 2 * (count + 1));
  double share = 1;
  for (int n = 0; n <= count; n++) {
    const Magnitudes *sizes = n < count ? &model->limits.constraints[n].sizes : &model->mdp.sizes;
    const double net = self->sums[2 * n];
    const double gross = self->sums[2 * n + 1] / visits;
    *(n < count ? &outcome->used[n] : &outcome->cost) = net;
    *(n < count ? &outcome->gross_use[n] : &outcome->gross_cost) = gross;
    share = fmin(share, fmax(fabs(net), magnitudes_floor(sizes, gross)) / visits / sizes->largest);
  }
  return self->iteration.accuracy * share;
}

/* Improves the visits in `mass`, and returns whether they are as precise as the sums need. */
static bool refine_visits(Stationary *self, Outcome *outcome) {
  const double *start = OWN_STATES(self, self->model->mdp.initial);
  double precision = 0.5 * self->iteration.accuracy;
  for (int round = 0; round < 2; round++) {
    outcome->error = chain_refine(&self->chain, (ChainTask){.transposed = true}, start, precision,
                                  OWN_STATES(self, self->mass));
    precision = sum_up(self, outcome);
    if (outcome->error <= precision) return true;
  }
  return false;
}

/* Starting from the last policy's visits saves iterations. A certificate does not use them, so that
 * the visits of unreachable states start at 0 and stay 0. Either starting vector has the correct
 * sum, so the residual sums to 0, and sweeps converge at the chain's mixing rate. */
static void find_visits(Stationary *self, Outcome *outcome) {
  const int states = self->chain.shell.states;
  const double *start = OWN_STATES(self, self->model->mdp.initial);
  double *mass = OWN_STATES(self, self->mass);
  const bool warm = self->has_visits && !outcome->careful && !chain_is_factored(&self->chain);
  if (warm) copy_doubles(mass, self->visits, states);
  if (!warm || !refine_visits(self, outcome)) {
    for (int x = 0; x < states; x++) mass[x] = model_visits(self->model) * start[x];
    refine_visits(self, outcome);
  }
  copy_doubles(self->visits, mass, states);
  self->has_visits = true;
}

static void run(Stationary *self, const Proposal *proposal, Outcome *outcome) {
  const Mdp *mdp = &self->model->mdp;
  follow(self, proposal);
  keep_probabilities(self);
  if (mdp->discount < 1) {
    find_visits(self, outcome);
  } else {
    /* A sum near 0 is measured against a hundredth of its terms. */
    const double precision = (outcome->careful ? 1e-3 : 0.1) * self->iteration.accuracy;
    outcome->error = long_run_shares(&self->long_run, mdp->initial, fmax(precision, 1e-15),
                                     outcome->careful, OWN_STATES(self, self->mass));
    outcome->error /= fmax(sum_up(self, outcome) / self->iteration.accuracy, 1e-3);
  }
}

double stationary_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass) {
  Stationary *self = sweeper->state;
  Outcome outcome = {sweeper->careful, .gross_use = sweeper->gross_use};
  outcome.used = used;
  run(self, proposal, &outcome);
  sweeper->gross_cost = outcome.gross_cost;
  sweeper->mass_error = outcome.error;
  for (int x = 0; mass && x < self->chain.shell.states; x++)
    OWN_STATES(self, mass)[x] = greater(OWN_STATES(self, self->mass)[x], 0);
  if (mass) gather_states(self, mass);
  return outcome.cost;
}

void stationary_value(Stationary *self, const double *policy, const double *table, double *value) {
  const Mdp *mdp = &self->model->mdp;
  const Choices *choices = &self->chain.choices;
  const int states = self->chain.shell.states;
  double *cost = OWN_STATES(self, self->mass);
  double *own = OWN_STATES(self, value);
  const double *summed = table ? table : model_cost(self->model, 0);
  double largest = 0;
  bool ends = false;
  chain_set_probabilities(&self->chain, OWN_PAIRS(self, policy), mdp->discount);
  for (int x = 0; x < states; x++) {
    cost[x] = 0;
    ends |= choices->start[x] == choices->start[x + 1];
    for (int n = choices->start[x]; n < choices->start[x + 1]; n++)
      cost[x] += choices->probability[n] * summed[choices->pair[n]];
    largest = greater(fabs(cost[x]), largest);
  }
  if (table) max_over_ranks(self->model->context, &largest, 1);
  const double precision =
      0.1 * self->iteration.accuracy * (largest > 0 && table ? largest : mdp->sizes.typical);
  const ChainTask task = {.sets = any_rank(self->model->context, ends) ? NULL : &self->chain.kinds};
  for (int x = 0; x < states; x++) own[x] = table ? 0 : self->iteration.potential[x];
  if (mdp->discount < 1)
    chain_refine(&self->chain, task, cost, precision, own);
  else
    long_run_relative_value(&self->long_run, cost, precision, own);
  gather_states(self, value);
}

void stationary_reach(Sweeper *sweeper, const double *policy, bool *reached) {
  Stationary *self = sweeper->state;
  const Model *model = self->model;
  ScratchPool pool = {0};
  Components found = components_create(model, &pool);
  if (chain_check_pool(&self->chain, &pool)) {
    chain_set_probabilities(&self->chain, OWN_PAIRS(self, policy), 1);
    components_find(&self->chain, model->mdp.initial, &found);
    for (int x = 0; x < model->mdp.states; x++) reached[x] = found.of_state[x] < found.reached;
  }
}

void stationary_approach(Stationary *self, const int32_t *actions, double *mass) {
  const double *start = self->model->mdp.initial;
  chain_set_actions(&self->chain, OWN_STATES(self, actions), 1);
  long_run_classify(&self->long_run, start);
  long_run_approach(&self->long_run, start, 0, OWN_STATES(self, mass));
  gather_states(self, mass);
}

void stationary_restarted(Stationary *self, const int32_t *actions, const double *start,
                          double restart, double *mass) {
  double *source = OWN_STATES(self, self->mass);
  double *own = OWN_STATES(self, mass);
  const double discount = 1 - restart;
  for (int x = 0; x < self->chain.shell.states; x++) {
    own[x] = OWN_STATES(self, start)[x];
    source[x] = (1 - discount) * own[x];
  }
  chain_set_actions(&self->chain, OWN_STATES(self, actions), discount);
  chain_refine(&self->chain, (ChainTask){.transposed = true}, source, 0, own);
  gather_states(self, mass);
}

void stationary_explore(Stationary *self, const double *start, double *occupation) {
  const int actions = self->model->mdp.actions;
  const bool *inside = OWN_PAIRS(self, self->end_gain.inside);
  double *own = OWN_PAIRS(self, occupation);
  double *mass = OWN_STATES(self, self->mass);
  for (int first = 0; first < self->chain.shell.pairs; first += actions) {
    double count = 0;
    for (int j = first; j < first + actions; j++) count += inside[j];
    for (int j = first; j < first + actions; j++) own[j] = inside[j] ? 1 / count : 0;
  }
  chain_set_probabilities(&self->chain, own, 1);
  long_run_shares(&self->long_run, start, 1e-14, false, mass);
  for (int j = 0; j < self->chain.shell.pairs; j++) own[j] *= mass[j / actions];
  layout_gather_states(&self->model->layout, occupation, sizeof *occupation * (size_t)actions);
}
