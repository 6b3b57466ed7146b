/* The graph first settles the states that reach the goal for certain, if nothing is better than
 * that. End components of zero cost are then collapsed into nodes, which keep their states' other
 * choices: a run moves freely within one, and without this its loops would look as good as leaving.
 * Most components are single states, which need no iteration. */
#include "bellman/total/priced_paths.h"

#include <float.h>

/* One call of priced_paths_advance() visits about this many entries. */
static const double work_of_a_step = 3e7;

/* The ways to solve a component, of which each is tried if the one before is not accurate. */
static const struct {
  bool by_differences, is_lenient;
} attempts[] = {{false, false}, {true, true}, {false, true}};

PricedPaths priced_paths_create(Context *context, ChoiceGraph *graph, Pool *pool) {
  const int states = graph->states;
  return (PricedPaths){.context = context,
                       .graph = graph,
                       .choice = TAKE(pool, int32_t, states),
                       .value = TAKE(pool, double, states),
                       .cycle = TAKE(pool, int32_t, states),
                       .components = strong_components_create(states, pool),
                       .open = TAKE(pool, bool, graph->choices),
                       .inside = TAKE(pool, bool, graph->choices),
                       .settled = TAKE(pool, bool, states),
                       .seen = TAKE(pool, bool, states),
                       .end_component = TAKE(pool, int32_t, states),
                       .node = TAKE(pool, int32_t, states),
                       .node_of_label = TAKE(pool, int32_t, states),
                       .listed = TAKE(pool, int32_t, states),
                       .list_start = TAKE(pool, int32_t, states + 2L)};
}

static void settle(PricedPaths *self) {
  const ChoiceGraph *graph = self->graph;
  bool is_best = self->goal_value < 0;
  for (int c = 0; is_best && c < graph->choices; c++) {
    is_best = !self->usable[c] || self->cost[c] >= 0;
    self->open[c] = self->usable[c] && self->cost[c] == 0;
  }
  if (is_best) almost_surely(graph, self->goal, NULL, self->open, self->settled, self->node);
  for (int x = 0; x < graph->states; x++) {
    const bool is_goal = self->goal && self->goal[x];
    self->settled[x] = is_goal || (is_best && self->settled[x]);
    self->value[x] = self->settled[x] ? self->goal_value : -INFINITY;
    if (self->settled[x] && !is_goal) self->choice[x] = self->node[x];
  }
  for (int c = 0; c < graph->choices; c++)
    self->open[c] = self->usable[c] && !self->settled[graph->owner[c]];
}

void priced_paths_start(PricedPaths *self) {
  ChoiceGraph *graph = self->graph;
  bool any_free = false;
  settle(self);
  choice_components(graph, self->open, self->root, &self->components);
  for (int c = 0; c < graph->choices; c++)
    any_free |= self->inside[c] = self->open[c] && self->cost[c] == 0;
  if (any_free) end_components(graph, &self->components, self->inside, self->end_component);
  for (int x = 0; !any_free && x < graph->states; x++) self->end_component[x] = -1;
  self->next = 0;
  self->attempt = -1;
  self->has_cycle = self->is_weak = self->is_done = false;
}

/* Returns a choice by which a run can stay in state x for ever, or NO_CHOICE. */
static int stay_of(const PricedPaths *self, int x) {
  if (!self->is_all_free) return self->stay[x];
  for (int c = self->graph->first[x]; c < self->graph->first[x + 1]; c++)
    if (self->inside[c]) return c;
  return NO_CHOICE;
}

static bool is_reached(const PricedPaths *self) { return self->next < self->components.reached; }

/* Returns whether to record a cycle, and if so clears the record. */
static bool begin_cycle(PricedPaths *self) {
  for (int x = 0; is_reached(self) && x < self->graph->states; x++) self->cycle[x] = NO_CHOICE;
  return self->has_cycle = is_reached(self);
}

/* Returns the value of always taking choice c, rounded down unless it is exact. */
static double value_of_choice(const PricedPaths *self, int c) {
  const ChoiceGraph *graph = self->graph;
  const double first = self->value[graph->target[graph->start[c]]];
  double sum = self->cost[c];
  double gross = fabs(sum);
  double leaving = 0;
  bool is_exact = sum == 0;
  for (int e = graph->start[c]; e < graph->start[c + 1]; e++) {
    const double value = self->value[graph->target[e]];
    sum += graph->probability[e] * value;
    gross += graph->probability[e] * fabs(value);
    leaving += graph->probability[e];
    is_exact &= value == first;
  }
  if (is_exact) return first;
  const double value =
      (sum - (graph->start[c + 1] - graph->start[c] + 2) * DBL_EPSILON * gross) / leaving;
  return isnan(value) ? -INFINITY : lesser(value, DBL_MAX);
}

/* On a tie a run moves on rather than stays. */
static void solve_state(PricedPaths *self, int x) {
  const ChoiceGraph *graph = self->graph;
  double least = INFINITY;
  int best = NO_CHOICE;
  for (int c = graph->first[x]; c < graph->first[x + 1]; c++) {
    if (!self->open[c]) continue;
    const bool loops = graph->start[c] == graph->start[c + 1];
    const double value =
        loops ? (self->cost[c] < 0 ? -INFINITY : INFINITY) : value_of_choice(self, c);
    if (loops && value < 0 && begin_cycle(self)) self->cycle[x] = c;
    if (value < least && !loops) best = c;
    least = lesser(value, least);
  }
  if (least > 0 && stay_of(self, x) != NO_CHOICE) {
    least = 0;
    best = stay_of(self, x);
  }
  self->value[x] = least;
  if (best != NO_CHOICE) self->choice[x] = best;
}

/* Numbers the component's nodes, and lists the states of each. */
static void find_nodes(PricedPaths *self, const int32_t *member, int size) {
  int nodes = 0;
  for (int m = 0; m < size; m++)
    if (self->end_component[member[m]] >= 0)
      self->node_of_label[self->end_component[member[m]]] = -1;
  memset(self->list_start, 0, sizeof(int32_t) * (size_t)(size + 2));
  for (int m = 0; m < size; m++) {
    const int label = self->end_component[member[m]];
    if (label >= 0 && self->node_of_label[label] < 0) self->node_of_label[label] = nodes++;
    self->node[member[m]] = label >= 0 ? self->node_of_label[label] : nodes++;
    self->list_start[self->node[member[m]] + 2]++;
  }
  for (int n = 0; n < nodes; n++) self->list_start[n + 2] += self->list_start[n + 1];
  for (int m = 0; m < size; m++)
    self->listed[self->list_start[self->node[member[m]] + 1]++] = member[m];
  self->problem.nodes = nodes;
}

/* Makes choice c option number o of node n, unless it never leaves the node. */
static bool add_option(PricedPaths *self, int n, int c, int o) {
  const ChoiceGraph *graph = self->graph;
  PathProblem *problem = &self->problem;
  Option option = {c, .cost = self->cost[c], .gross = fabs(self->cost[c])};
  int end = problem->start[o];
  int outside = 0;
  for (int e = graph->start[c]; e < graph->start[c + 1]; e++) {
    const int y = graph->target[e];
    const double probability = graph->probability[e];
    if (self->components.of_node[y] != self->next) {
      option.leaving += probability;
      option.ahead += probability * (self->value[y] - problem->level);
      option.gross += probability * fabs(self->value[y] - problem->level);
      outside++;
    } else if (self->node[y] != n) {
      problem->node[end] = self->node[y];
      option.sum += problem->probability[end++] = probability;
    }
  }
  option.sum += option.leaving;
  option.gross *=
      1 + 0.25 * outside; /* each is one more rounding, and a residual allows for four */
  problem->option[o] = option;
  problem->start[o + 1] = end;
  return option.sum > 0;
}

/* Stores the choices of `policy` for the nodes in `only`, or for all. The other states of an end
 * component make their way to the one that leaves it, or to one where a run can stay. */
static void expand(PricedPaths *self, const int32_t *policy, const bool *only, int32_t *choice) {
  const ChoiceGraph *graph = self->graph;
  int count = 0;
  for (int n = 0; n < self->problem.nodes; n++) {
    const int c = only && !only[n] ? NO_CHOICE : self->problem.option[policy[n]].choice;
    for (int m = self->list_start[n]; m < self->list_start[n + 1]; m++) {
      const int x = self->listed[m];
      const int own = c == NO_CHOICE ? (only ? NO_CHOICE : stay_of(self, x))
                                     : (graph->owner[c] == x ? c : NO_CHOICE);
      self->seen[x] = own != NO_CHOICE;
      if (self->seen[x]) choice[x] = own;
      if (self->seen[x] && self->end_component[x] >= 0) graph->queue[count++] = x;
    }
  }
  search_backward(graph, self->inside, count, self->seen, choice);
}

/* Records the cycle of a choice of negative cost that never leaves its node. */
static void record_loop(PricedPaths *self, int n, int o) {
  PathProblem *problem = &self->problem;
  memset(problem->cycle, 0, (size_t)problem->nodes);
  problem->cycle[n] = true;
  problem->trial[n] = o;
  if (begin_cycle(self)) expand(self, problem->trial, problem->cycle, self->cycle);
}

/* Lists the options of node n from number `*count` on. Returns false if its value is -inf. */
static bool list_options(PricedPaths *self, int n, int *count) {
  const ChoiceGraph *graph = self->graph;
  PathProblem *problem = &self->problem;
  bool can_stay = false;
  problem->policy[n] = -1;
  for (int m = self->list_start[n]; m < self->list_start[n + 1]; m++) {
    const int x = self->listed[m];
    can_stay |= stay_of(self, x) != NO_CHOICE;
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++) {
      if (!self->open[c] || self->inside[c]) continue;
      const bool leaves = add_option(self, n, c, *count);
      if (!leaves && self->cost[c] < 0) record_loop(self, n, *count);
      if ((!leaves && self->cost[c] < 0) || !isfinite(problem->option[*count].ahead)) return false;
      if (leaves && self->choice[x] == c) problem->policy[n] = *count;
      *count += leaves;
    }
  }
  if (!can_stay) return true;
  if (problem->policy[n] < 0) problem->policy[n] = *count;
  problem->option[*count] = (Option){NO_CHOICE, .leaving = 1, .ahead = -problem->level,
                                     .gross = fabs(problem->level), .sum = 1};
  problem->start[*count + 1] = problem->start[*count];
  ++*count;
  return true;
}

/* Differences are measured from the least value outside. Where the best policy always gets that,
 * they are exactly 0. */
static double least_outside(const PricedPaths *self, const int32_t *member, int size) {
  const ChoiceGraph *graph = self->graph;
  double least = INFINITY;
  for (const int32_t *x = member; x < member + size; x++) {
    if (stay_of(self, *x) != NO_CHOICE) least = lesser(least, 0);
    for (int c = graph->first[*x]; c < graph->first[*x + 1]; c++)
      for (int e = graph->start[c]; self->open[c] && e < graph->start[c + 1]; e++)
        if (self->components.of_node[graph->target[e]] != self->next)
          least = lesser(least, self->value[graph->target[e]]);
  }
  return least;
}

static bool begin_attempt(PricedPaths *self, const int32_t *member, int size) {
  PathProblem *problem = &self->problem;
  const ChoiceGraph *graph = self->graph;
  const bool by_differences = attempts[++self->attempt].by_differences;
  int sizes[] = {size, size, 0};
  for (const int32_t *x = member; x < member + size; x++) {
    sizes[1] += graph->first[*x + 1] - graph->first[*x];
    sizes[2] += graph->start[graph->first[*x + 1]] - graph->start[graph->first[*x]];
  }
  if (!path_problem_reserve(problem, self->context, sizes)) {
    self->is_weak = true;
    return false;
  }
  find_nodes(self, member, size);
  problem->level = by_differences ? least_outside(self, member, size) : 0;
  /* A level far from the values would cost them their digits. */
  for (int n = 0; by_differences && n < problem->nodes; n++)
    if (!(fabs(problem->level) <= 16 * fabs(problem->estimate[n]))) problem->level = 0;
  problem->accuracy = self->accuracy;
  problem->floor = self->floor;
  for (int n = 0, count = 0; n < problem->nodes; problem->first[++n] = count)
    if (!list_options(self, n, &count)) return false;
  if (!self->is_warm && self->attempt == 0) problem->policy[0] = -1;
  path_problem_start(problem, by_differences, attempts[self->attempt].is_lenient);
  return true;
}

/* Takes one step in a component of several states, and returns whether it is finished. Each attempt
 * can only raise the bounds. */
static bool advance_component(PricedPaths *self, const int32_t *member, int size) {
  PathProblem *problem = &self->problem;
  if (self->attempt < 0 && !begin_attempt(self, member, size)) return true;
  const PathOutcome outcome = path_problem_step(problem);
  if (outcome == PATH_GOES_ON) return false;
  if (outcome == PATH_UNBOUNDED && begin_cycle(self))
    expand(self, problem->trial, problem->cycle, self->cycle);
  for (int m = 0; outcome != PATH_UNPROVED && m < size; m++)
    self->value[member[m]] =
        outcome == PATH_UNBOUNDED
            ? -INFINITY
            : fmax(self->value[member[m]], problem->value[self->node[member[m]]]);
  expand(self, problem->policy, NULL, self->choice);
  if (outcome == PATH_SOLVED || outcome == PATH_UNBOUNDED) return true;
  const bool is_last = self->attempt + 1 == LENGTH(attempts) ||
                       (self->attempt > 0 && self->value[*member] > -INFINITY);
  self->is_weak |= is_last && is_reached(self);
  return is_last || !begin_attempt(self, member, size);
}

void priced_paths_advance(PricedPaths *self) {
  const StrongComponents *found = &self->components;
  const PathProblem *problem = &self->problem;
  double work = 0;
  while (self->next < found->count && !self->has_cycle && work < work_of_a_step) {
    const int32_t *member = found->member + found->first[self->next];
    const int size = component_size(found, self->next);
    if (size == 1 && !self->settled[*member]) solve_state(self, *member);
    if (size > 1) {
      const double eliminated = problem->chain.elimination.work;
      if (!advance_component(self, member, size)) {
        work += fmax(problem->chain.elimination.work - eliminated, 0) +
                10.0 * problem->start[problem->first[problem->nodes]];
        continue;
      }
    }
    self->next++;
    self->attempt = -1;
  }
  self->is_done = self->next == found->count || self->has_cycle;
  if (!self->is_done && self->attempt >= 0) expand(self, problem->policy, NULL, self->choice);
}
