/* Evaluates the Lagrangian dual function of a total at given prices y:
 *
 *     g(y) = min over admissible policies of (cost + y . usage)  -  y . limit
 *
 * Both terms are rounded so that g stays a lower bound. */
#include "bellman/total/total.h"

#include "base/stop.h"

static void serve(Total *self, bool takes_options) {
  (void)takes_options;
  self->stoppable = true;
}

void total_start_paths(Total *self) {
  const Model *model = self->model;
  const ChoiceGraph *graph = &self->graph;
  const double *priced = model_cost(model, 0);
  if (model->limits.count > 0) {
    if (self->without_cost) zero_doubles(self->table, model->mdp.pairs);
    if (!self->without_cost) copy_doubles(self->table, priced, model->mdp.pairs);
    for (int n = 0; n < model->limits.count; n++)
      if (self->multiplier[n] != 0)
        add_rounding_down(self->table, self->multiplier[n],
                          model_usage(model, &model->limits.constraints[n], 0));
    priced = self->table;
  }
  for (int c = 0; c < graph->choices; c++)
    self->cost[c] = self->without_cost && model->limits.count == 0 ? 0 : priced[graph->pair[c]];
  self->paths.goal_value = model->mdp.is_probability && !self->without_cost ? model->mdp.sign : 0;
  priced_paths_start(&self->paths);
}

static bool price(Total *self, const double *multiplier, bool without_cost) {
  const int64_t count = self->model->limits.count;
  bool same = without_cost == self->without_cost && !isnan(self->multiplier[0]);
  for (int n = 0; n < count; n++) same &= self->multiplier[n] == (multiplier ? multiplier[n] : 0);
  if (same) return false;
  zero_doubles(self->multiplier, count + 1);
  if (multiplier) copy_doubles(self->multiplier, multiplier, count);
  self->without_cost = without_cost;
  self->is_done = false;
  self->bound = -INFINITY;
  if (self->is_worker) total_start_paths(self);
  return true;
}

static double bound_of_values(const Total *self) {
  const Mdp *mdp = &self->model->mdp;
  long double sum = 0;
  double gross = 0;
  for (int x = 0; x < mdp->states; x++) {
    if (mdp->initial[x] == 0) continue;
    sum += (long double)mdp->initial[x] * self->paths.value[x];
    gross += mdp->initial[x] * fabs(self->paths.value[x]);
  }
  if (self->paths.has_cycle || !isfinite(sum)) return sum > 0 ? INFINITY : -INFINITY;
  return (double)sum - (2 * DBL_EPSILON + (double)(mdp->states * LDBL_EPSILON)) * gross -
         priced_limits_sum(self->model, self->multiplier);
}

static bool improve(Total *self, double *bound, double *distance) {
  double shared[] = {self->is_done, self->bound, self->is_weak};
  if (!self->is_done && self->is_worker) {
    priced_paths_advance(&self->paths);
    self->paths.is_warm |= self->paths.is_done;
    shared[2] = self->paths.is_weak;
    shared[0] = self->paths.is_done;
    shared[1] = self->paths.is_done ? bound_of_values(self) : -INFINITY;
  }
  if (!self->is_done) share_first_rank(self->model->context, shared, LENGTH(shared));
  self->is_done = shared[0] != 0;
  self->is_weak = shared[2] != 0;
  *bound = self->bound = shared[1];
  *distance = self->is_done ? 0 : INFINITY;
  return self->is_done;
}

static void solve(Total *self) {
  Context *context = self->model->context;
  double bound = 0;
  double distance = 0;
  self->stopped = false;
  while (!self->stopped && !improve(self, &bound, &distance))
    self->stopped = self->stoppable && any_rank(context, stop_is_overdue(context));
}

static bool was_stopped(const Total *self) { return self->stopped; }

static int first_allowed(const Model *model, int x) {
  int u = 0;
  while (u + 1 < model->mdp.actions && model_cost(model, 0)[x * model->mdp.actions + u] == INFINITY)
    u++;
  return u;
}

static int action_of(const Total *self, int x) {
  const int c = self->paths.choice[x];
  return c == NO_CHOICE ? first_allowed(self->model, x)
                        : self->graph.pair[c] - x * self->model->mdp.actions;
}

static void actions(const Total *self, int32_t *action) {
  const Mdp *mdp = &self->model->mdp;
  for (int x = 0; self->is_worker && x < mdp->states; x++) action[x] = action_of(self, x);
  total_share(self, action, mdp->states, sizeof *action);
}

static double bound(Total *self, int32_t *greedy) {
  if (greedy) actions(self, greedy);
  return self->bound;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the table's other entry stores gains. */
static bool proof(Total *self, double *potential, double *gain) {
  (void)gain;
  if (self->is_worker) copy_doubles(potential, self->paths.value, self->graph.states);
  total_share(self, potential, self->model->mdp.states, sizeof *potential);
  return false;
}

/* The values follow from the actions by one evaluation, so they are not saved. */
static void save(Total *self, double *potential, double *action) {
  const Mdp *mdp = &self->model->mdp;
  zero_doubles(potential, mdp->states);
  for (int x = 0; self->is_worker && x < mdp->states; x++) action[x] = action_of(self, x);
  total_share(self, action, mdp->states, sizeof *action);
}

/* The actions are kept as far as they are admissible. */
static void restore(Total *self, const double *potential, const double *action) {
  const ChoiceGraph *graph = &self->graph;
  PricedPaths *paths = &self->paths;
  (void)potential;
  self->is_done = false;
  self->bound = -INFINITY;
  if (!self->is_worker) return;
  for (int c = 0; c < graph->choices; c++)
    paths->open[c] =
        self->usable[c] && graph->pair[c] % self->model->mdp.actions == action[graph->owner[c]];
  for (int x = 0; x < graph->states; x++) {
    const int c = self->stay[x];
    paths->node[x] =
        c != NO_CHOICE && paths->open[c] && graph->start[c] == graph->start[c + 1] ? c : NO_CHOICE;
  }
  almost_surely(graph, self->model->mdp.goal, paths->node, paths->open, paths->seen, paths->choice);
  for (int x = 0; x < graph->states; x++)
    if (!paths->seen[x]) paths->choice[x] = self->toward[x];
  paths->is_warm = true;
  if (!isnan(self->multiplier[0])) total_start_paths(self);
}

const Iterative total_iterative = {serve, price,   improve, solve, was_stopped,
                                   bound, actions, proof,   save,  restore};

double total_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  price(sweeper->state, pricing->multiplier, pricing->without_cost);
  solve(sweeper->state);
  return bound(sweeper->state, greedy);
}

bool total_cycle(Total *self, int32_t *actions) {
  const Mdp *mdp = &self->model->mdp;
  if (self->bound > -INFINITY || !any_rank(self->model->context, self->paths.has_cycle))
    return false;
  for (int x = 0; self->is_worker && x < mdp->states; x++) {
    const int c = self->paths.cycle[x];
    actions[x] = c == NO_CHOICE ? -1 : self->graph.pair[c] - x * mdp->actions;
  }
  total_share(self, actions, mdp->states, sizeof *actions);
  return true;
}
