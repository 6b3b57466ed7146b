/* Evaluates a stationary policy until its runs end. A run that enters a closed class of the
 * policy's chain stays there for ever. The class then counts as visited once, evenly over its
 * states, and adds nothing to a total unless it makes that total infinite. */
#include "bellman/total/total.h"

static void follow_actions(const Total *self, const int32_t *action) {
  const ChoiceGraph *graph = &self->graph;
  const int actions = self->model->mdp.actions;
  for (int c = 0; c < graph->choices; c++)
    self->weight[c] = graph->pair[c] == graph->owner[c] * actions + action[graph->owner[c]] ? 1 : 0;
}

static void follow_choices(const Total *self, const int32_t *choice) {
  for (int c = 0; c < self->graph.choices; c++) self->weight[c] = choice[self->graph.owner[c]] == c;
}

static void follow(const Total *self, const Proposal *proposal) {
  const ChoiceGraph *graph = &self->graph;
  const int actions = self->model->mdp.actions;
  if (proposal->weighted <= 0) follow_actions(self, proposal->greedy);
  for (int x = 0; proposal->weighted > 0 && x < graph->states; x++) {
    proposal_row(proposal, actions, x, INFINITY, self->table);
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++)
      self->weight[c] = self->table[graph->pair[c] - x * actions];
  }
}

/* Loads the chain of `weight`. It is left in a state that has no action. */
static void load_chain(Total *self, const double *root) {
  const ChoiceGraph *graph = &self->graph;
  const ChainRows *rows = &self->chain.rows;
  for (int x = 0, end = 0; x < graph->states; rows->graph.start[++x] = end) {
    rows->leaving[x] = 1;
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++) {
      if (self->weight[c] == 0) continue;
      rows->leaving[x] = 0;
      for (int e = graph->start[c]; e < graph->start[c + 1]; e++) {
        rows->graph.target[end] = graph->target[e];
        rows->probability[end++] = self->weight[c] * graph->probability[e];
      }
    }
  }
  absorbing_classify(&self->chain, root);
}

/* Cuts the chain at all states of its closed classes, or only at the first of each. */
static void cut_classes(Total *self, bool only_first) {
  const StrongComponents *found = &self->chain.components;
  for (int n = 0; n < found->reached; n++) {
    if (!absorbing_is_closed(&self->chain, n)) continue;
    for (int m = found->first[n]; m < (only_first ? found->first[n] + 1 : found->first[n + 1]); m++)
      self->chain.rows.is_cut[found->member[m]] = true;
  }
}

/* Solves for the visits from `rhs`, or for its values, in `mass`. Returns the error. */
static double solve_chain(Total *self, const double *rhs, bool visits) {
  double error = INFINITY;
  for (int attempt = 0; attempt < 2 && error == INFINITY; attempt++) {
    copy_doubles(self->mass, rhs, self->graph.states);
    if (!absorbing_factor(&self->chain, false)) break;
    error = (visits ? absorbing_visits : absorbing_values)(&self->chain, self->mass);
  }
  return error;
}

static double find_visits(Total *self, const double *start) {
  const StrongComponents *found = &self->chain.components;
  load_chain(self, start);
  cut_classes(self, false);
  double error = solve_chain(self, start, true);
  double ended = 0;
  for (int n = 0; n < found->reached; n++) {
    const int32_t *member = found->member + found->first[n];
    const int size = component_size(found, n);
    if (!self->chain.rows.is_cut[*member] && self->chain.rows.leaving[*member] == 0) continue;
    double sum = 0;
    for (int m = 0; m < size; m++) sum += self->mass[member[m]];
    for (int m = 0; m < size; m++) self->mass[member[m]] = sum / size;
    ended += sum;
  }
  return isfinite(ended) ? error : INFINITY;
}

/* Stores the expected sum of the cost or a usage, and of its magnitudes. Returns a state whose
 * closed class makes that sum infinite, or -1. */
static int add_up(const Total *self, const Constraint *c, double sums[2]) {
  const ChoiceGraph *graph = &self->graph;
  const StrongComponents *found = &self->chain.components;
  const Mdp *mdp = &self->model->mdp;
  const Row table = model_table(self->model, c, 0);
  int endless = -1;
  sums[0] = sums[1] = 0;
  for (int m = 0; m < found->first[found->reached]; m++) {
    const int x = found->member[m];
    if (!c && mdp->is_probability && mdp->goal[x]) sums[0] += mdp->sign * self->mass[x];
    for (int choice = graph->first[x]; choice < graph->first[x + 1]; choice++) {
      const double entry = self->weight[choice] > 0 ? row_entry(&table, graph->pair[choice]) : 0;
      if (entry == 0) continue;
      if (self->chain.rows.is_cut[x]) endless = x;
      sums[0] += self->mass[x] * self->weight[choice] * entry;
      sums[1] += self->mass[x] * self->weight[choice] * fabs(entry);
    }
  }
  return endless;
}

/* Returns a state in which runs stay for ever, or -1. */
static int staying_state(const Total *self) {
  for (int x = 0; x < self->graph.states; x++)
    if (self->chain.rows.is_cut[x]) return x;
  return -1;
}

/* Fills in `sums`: the use and its magnitude for each constraint, and then those of the cost. */
static void sum_up(Total *self, bool circulates) {
  const Model *model = self->model;
  const int count = model->limits.constraint_count;
  char state[PHRASE_SIZE];
  double stages = 0;
  for (int x = 0; x < self->graph.states; x++) stages += self->mass[x];
  for (int n = 0; n <= count; n++) {
    double *sums = self->sums + 2 * n;
    int endless = add_up(self, n < count ? &model->limits.constraints[n] : NULL, sums);
    sums[1] /= stages;
    if (n == count && self->must_arrive) endless = staying_state(self);
    if (endless < 0 || circulates) continue;
    sums[0] = n < count && sums[0] < 0 ? -INFINITY : INFINITY;
    if (n == count)
      snprintf(self->obstacle, MESSAGE_SIZE, "the policy can stay for ever around %s, %s",
               state_phrase(&model->names, endless, state),
               self->must_arrive ? "and so does not reach the goal"
                                 : "with payoffs that are not 0, and so has no total");
  }
}

/* Shares `sums`, whose last entry is the error of the masses, and returns the cost. */
static double publish(Sweeper *sweeper, double *used, double *mass) {
  Total *self = sweeper->state;
  const int count = self->model->limits.constraint_count;
  total_share(self, self->sums, 2 * count + 3, sizeof(double));
  total_share(self, self->obstacle, MESSAGE_SIZE, 1);
  for (int n = 0; n < count; n++) {
    used[n] = self->sums[2 * n];
    sweeper->gross_use[n] = self->sums[2 * n + 1];
  }
  sweeper->gross_cost = self->sums[2 * count + 1];
  sweeper->mass_error = self->sums[2 * count + 2];
  if (mass && self->is_worker) copy_doubles(mass, self->mass, self->graph.states);
  if (mass) total_share(self, mass, self->model->mdp.states, sizeof *mass);
  return self->sums[2 * count];
}

double total_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass) {
  Total *self = sweeper->state;
  *self->obstacle = '\0';
  if (self->is_worker) {
    follow(self, proposal);
    self->sums[2 * self->model->limits.count + 2] = find_visits(self, self->model->mdp.initial);
    sum_up(self, false);
  }
  return publish(sweeper, used, mass);
}

/* The stationary distribution is in proportion to the visits between two returns to one state. */
static double find_circulation(Total *self, const int32_t *actions) {
  const ChainRows *rows = &self->chain.rows;
  const int states = self->graph.states;
  double *start = self->table;
  follow_actions(self, actions);
  for (int x = 0; x < states; x++) start[x] = actions[x] >= 0;
  load_chain(self, start);
  cut_classes(self, true);
  const int root = staying_state(self);
  zero_doubles(start, states);
  for (int e = rows->graph.start[root]; e < rows->graph.start[root + 1]; e++)
    start[rows->graph.target[e]] += rows->probability[e];
  const double error = solve_chain(self, start, true);
  double stages = 0;
  self->mass[root] = 1;
  for (int x = 0; x < states; x++) stages += self->mass[x];
  for (int x = 0; x < states; x++) self->mass[x] /= stages;
  return error;
}

double total_circulate(Sweeper *sweeper, const int32_t *actions, double *used, double *mass) {
  Total *self = sweeper->state;
  if (self->is_worker) {
    self->sums[2 * self->model->limits.count + 2] = find_circulation(self, actions);
    sum_up(self, true);
  }
  return publish(sweeper, used, mass);
}

static void add_occupation(const Total *self, double *occupation) {
  const ChoiceGraph *graph = &self->graph;
  for (int c = 0; c < graph->choices; c++)
    occupation[graph->pair[c]] += self->mass[graph->owner[c]] * self->weight[c];
}

/* A run first heads for the cycle, for as long as it can get there, and then makes for an end. */
void total_visit(Total *self, const int32_t *actions, double *occupation) {
  const ChoiceGraph *graph = &self->graph;
  const Mdp *mdp = &self->model->mdp;
  zero_doubles(occupation, mdp->pairs);
  if (self->is_worker) {
    int32_t *heading = self->paths.node;
    int count = 0;
    for (int x = 0; x < graph->states; x++) {
      heading[x] = NO_CHOICE;
      if ((self->paths.seen[x] = actions[x] >= 0)) graph->queue[count++] = x;
    }
    search_backward(graph, self->usable, count, self->paths.seen, heading);
    follow_choices(self, heading);
    find_visits(self, mdp->initial);
    add_occupation(self, occupation);
    for (int x = 0; x < graph->states; x++)
      self->table[x] = heading[x] == NO_CHOICE ? self->mass[x] : 0;
    follow_choices(self, self->toward);
    find_visits(self, self->table);
    add_occupation(self, occupation);
  }
  total_share(self, occupation, mdp->pairs, sizeof *occupation);
}

static void follow_policy(const Total *self, const double *policy) {
  for (int c = 0; c < self->graph.choices; c++) self->weight[c] = policy[self->graph.pair[c]];
}

/* A goal state needs no action, so it does not count as reached. */
void total_reach(Sweeper *sweeper, const double *policy, bool *reached) {
  Total *self = sweeper->state;
  const StrongComponents *found = &self->chain.components;
  if (self->is_worker) {
    follow_policy(self, policy);
    load_chain(self, self->model->mdp.initial);
    memset(reached, false, (size_t)self->graph.states);
    for (int m = 0; m < found->first[found->reached]; m++)
      reached[found->member[m]] = !total_is_goal(self, found->member[m]);
  }
  total_share(self, reached, self->model->mdp.states, sizeof *reached);
}

/* A state in which the policy has no action takes the best one that is known. */
static void policy_values(Total *self, const double *policy, const double *table, double *value) {
  const ChoiceGraph *graph = &self->graph;
  const Mdp *mdp = &self->model->mdp;
  follow_policy(self, policy);
  for (int x = 0; x < graph->states; x++) {
    double sum = 0;
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++) sum += self->weight[c];
    for (int c = graph->first[x]; sum < 1 - probability_tolerance && c < graph->first[x + 1]; c++)
      self->weight[c] = c == self->paths.choice[x];
    value[x] = mdp->is_probability && mdp->goal[x] ? mdp->sign : 0;
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++)
      value[x] += self->weight[c] * table[graph->pair[c]];
  }
  load_chain(self, NULL);
  cut_classes(self, false);
  for (int x = 0; x < graph->states; x++)
    if (self->chain.rows.is_cut[x] && (self->must_arrive || value[x] != 0)) value[x] = INFINITY;
  solve_chain(self, value, false);
  copy_doubles(value, self->mass, graph->states);
}

static void find_advantages(const Total *self, const double *cost, const double *value,
                            double *advantage) {
  const ChoiceGraph *graph = &self->graph;
  const Mdp *mdp = &self->model->mdp;
  for (int j = 0; j < mdp->pairs; j++)
    advantage[j] = model_cost(self->model, 0)[j] < INFINITY ? 0 : INFINITY;
  for (int x = 0; x < graph->states; x++) {
    double best = INFINITY;
    if (!isfinite(value[x])) continue;
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++) {
      double q = cost[graph->pair[c]];
      for (int e = graph->start[c]; e < graph->start[c + 1]; e++)
        q += graph->probability[e] * (value[graph->target[e]] - value[x]);
      best =
          lesser(advantage[graph->pair[c]] = isnan(q) ? INFINITY : fmax(q, -0.25 * DBL_MAX), best);
    }
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++) advantage[graph->pair[c]] -= best;
  }
}

void total_q_values(Sweeper *sweeper, const QValues *request) {
  Total *self = sweeper->state;
  const Model *model = self->model;
  const double *cost = request->table ? request->table : model_cost(model, 0);
  if (!request->policy) {
    total_optimise(sweeper, &(Pricing){.multiplier = request->multiplier}, NULL);
    price_stage(model, request->multiplier, 0, 1, 0, sweeper->pair);
    cost = sweeper->pair;
  }
  if (self->is_worker) {
    if (request->policy) policy_values(self, request->policy, cost, request->value);
    if (!request->policy) copy_doubles(request->value, self->paths.value, model->mdp.states);
    if (request->advantage) find_advantages(self, cost, request->value, request->advantage);
  }
  total_share(self, request->value, model->mdp.states, sizeof(double));
  if (request->advantage) total_share(self, request->advantage, model->mdp.pairs, sizeof(double));
}

/* Where a reward is maximised, never arriving may be the best that a run can do. */
Code total_warn(Total *self, const double *occupation) {
  const Model *model = self->model;
  const ChoiceGraph *graph = &self->graph;
  self->multiplier[0] = NAN; /* This uses the optimum's arrays. */
  if (!self->is_worker || !model->mdp.goal || self->must_arrive || model->mdp.is_probability)
    return ISOMDP_OK;
  bool *can_arrive = self->paths.seen;
  char state[PHRASE_SIZE];
  follow_policy(self, occupation);
  load_chain(self, model->mdp.initial);
  cut_classes(self, false);
  memset(self->paths.open, true, (size_t)graph->choices);
  almost_surely(graph, model->mdp.goal, NULL, self->paths.open, can_arrive, self->paths.node);
  for (int x = 0; x < graph->states; x++) {
    if (!self->chain.rows.is_cut[x] || !can_arrive[x]) continue;
    say(model->context, ISOMDP_LOG_WARNING,
        "the policy stays for ever around %s, which earns more than going on to the goal; if a run "
        "must arrive, give minus the reward as a cost",
        state_phrase(&model->names, x, state));
    break;
  }
  return ISOMDP_OK;
}
