/* Policy iteration from a policy that leaves the component (Bertsekas and Tsitsiklis, 1991). An
 * improved policy that does not leave has a cycle of negative cost.
 *
 * Values h are a lower bound if every option has a nonnegative residual,
 *
 *     cost + sum over y of p(y) (h(y) - h(x))  >=  0.
 *
 * The optimal values meet that only up to rounding, and a run may last 1e30 stages. The proof
 * therefore goes on with each cost lowered by a margin of a few rounding errors, until every
 * residual exceeds its own error. With plain values that costs a rounding error for each stage of a
 * run. If that is too much, the caller tries again with a tree of differences, whose errors are in
 * proportion to the changes of the value along the run. */
#include "bellman/total/path_problem.h"

#include <float.h>
#include <math.h>

#include "base/simd.h"

/* A margin is this many times a residual's error. */
static const double margin_factor = 8;

/* The costs of a cycle cancel if their sum is within this fraction of their magnitudes. */
static const double cancelled = 1e-12;

enum { MOST_PROOF_ROUNDS = 200, SWEEPS = 2 };

static PathProblem allocate(Context *context, int nodes, int options, int entries, Pool *pool) {
  pool_reserve(pool, 130.0 * nodes + 64.0 * options + 28.0 * entries);
  return (PathProblem){.first = TAKE(pool, int32_t, nodes + 1L),
                       .option = TAKE(pool, Option, options),
                       .start = TAKE(pool, int32_t, options + 1L),
                       .node = TAKE(pool, int32_t, entries),
                       .probability = TAKE(pool, double, entries),
                       .policy = TAKE(pool, int32_t, nodes),
                       .trial = TAKE(pool, int32_t, nodes),
                       .accepted = TAKE(pool, int32_t, nodes),
                       .value = TAKE(pool, double, nodes),
                       .estimate = TAKE(pool, double, nodes),
                       .rhs = TAKE(pool, double, nodes),
                       .cycle = TAKE(pool, bool, nodes),
                       .tree = {TAKE(pool, int32_t, nodes), TAKE(pool, double, nodes),
                                TAKE(pool, long double, nodes), TAKE(pool, double, nodes)},
                       .chain = absorbing_create(context, nodes, entries, pool),
                       .in_start = TAKE(pool, int32_t, nodes + 2L),
                       .in_option = TAKE(pool, int32_t, entries),
                       .owner = TAKE(pool, int32_t, options)};
}

void path_problem_destroy(PathProblem *self) {
  absorbing_destroy(&self->chain);
  pool_free(&self->pool);
}

bool path_problem_reserve(PathProblem *self, Context *context, const int sizes[3]) {
  int room[3];
  bool fits = true;
  for (int n = 0; n < 3; n++) {
    fits &= sizes[n] <= self->room[n];
    room[n] = (int)fmin(fmax(self->room[n], 1.5 * sizes[n]), INT32_MAX);
  }
  if (fits) return true;
  Pool pool = {0};
  path_problem_destroy(self);
  *self = allocate(context, room[0], room[1], room[2], &pool);
  self->pool = pool;
  if (!pool.exhausted) memcpy(self->room, room, sizeof room);
  return !pool.exhausted;
}

static void copy_policy(const PathProblem *self, int32_t *to, const int32_t *from) {
  memcpy(to, from, sizeof *to * (size_t)self->nodes);
}

/* Loads the chain of `trial`, and returns its first closed class, or -1. */
static int load_chain(PathProblem *self) {
  ChainRows *rows = &self->chain.rows;
  rows->graph.nodes = self->nodes;
  for (int x = 0, end = 0; x < self->nodes; rows->graph.start[++x] = end) {
    const int o = self->trial[x];
    rows->leaving[x] = self->option[o].leaving;
    for (int e = self->start[o]; e < self->start[o + 1]; e++) {
      rows->graph.target[end] = self->node[e];
      rows->probability[end++] = self->probability[e];
    }
  }
  absorbing_classify(&self->chain, NULL);
  for (int n = 0; n < self->chain.components.count; n++)
    if (absorbing_is_closed(&self->chain, n)) return n;
  return -1;
}

static void list_sources(const PathProblem *self) {
  const int options = self->first[self->nodes];
  memset(self->in_start, 0, sizeof(int32_t) * (size_t)(self->nodes + 2));
  for (int e = 0; e < self->start[options]; e++) self->in_start[self->node[e] + 2]++;
  for (int x = 0; x < self->nodes; x++) self->in_start[x + 2] += self->in_start[x + 1];
  for (int x = 0; x < self->nodes; x++)
    for (int o = self->first[x]; o < self->first[x + 1]; o++) {
      self->owner[o] = x;
      for (int e = self->start[o]; e < self->start[o + 1]; e++)
        self->in_option[self->in_start[self->node[e] + 1]++] = o;
    }
}

/* Returns the option of node x that is likeliest to leave, or to lead to a node that has a policy.
 * It stays only if there is no other. */
static int likeliest_way(const PathProblem *self, int x, bool may_stay) {
  int best = -1;
  double most = 0;
  for (int o = self->first[x]; o < self->first[x + 1]; o++) {
    double onward = self->option[o].leaving;
    for (int e = self->start[o]; e < self->start[o + 1]; e++)
      onward += self->policy[self->node[e]] < 0 ? 0 : self->probability[e];
    if (onward > most * self->option[o].sum && (may_stay || self->option[o].choice >= 0)) {
      most = onward / self->option[o].sum;
      best = o;
    }
  }
  return best;
}

/* A breadth-first search backward from the ways out. */
static void start_cold(const PathProblem *self) {
  int32_t *queue = self->trial;
  int count = 0;
  list_sources(self);
  for (int x = 0; x < self->nodes; x++) self->policy[x] = -1;
  for (int may_stay = 0; may_stay < 2 && count == 0; may_stay++)
    for (int x = 0; x < self->nodes; x++) {
      bool leaves = false;
      for (int o = self->first[x]; o < self->first[x + 1]; o++)
        leaves |= self->option[o].leaving > 0;
      if (leaves && (self->policy[x] = likeliest_way(self, x, may_stay)) >= 0) queue[count++] = x;
    }
  for (int n = 0; n < count; n++)
    for (int e = self->in_start[queue[n]]; e < self->in_start[queue[n] + 1]; e++) {
      const int x = self->owner[self->in_option[e]];
      if (self->policy[x] < 0) self->policy[queue[count++] = x] = likeliest_way(self, x, false);
    }
}

void path_problem_start(PathProblem *self, bool by_differences, bool is_lenient) {
  bool is_warm = true;
  for (int x = 0; x < self->nodes; x++) is_warm &= self->policy[x] >= 0;
  copy_policy(self, self->trial, self->policy);
  if (!is_warm || load_chain(self) >= 0) start_cold(self);
  copy_policy(self, self->trial, self->policy);
  copy_policy(self, self->accepted, self->policy);
  self->by_differences = by_differences;
  self->is_lenient = is_lenient;
  self->is_proving = self->is_factored = false;
  self->rounds = 0;
  self->excused = 0;
}

/* Solves the trial policy's system for `rhs`, into `value`. Returns false after a failure. */
static bool solve_plainly(PathProblem *self) {
  for (int attempt = 0; attempt < 2; attempt++) {
    if (!self->is_factored && !absorbing_factor(&self->chain, false)) return false;
    copy_doubles(self->value, self->rhs, self->nodes);
    self->is_factored = absorbing_values(&self->chain, self->value) < INFINITY;
    if (self->is_factored) return true;
  }
  return false;
}

static bool evaluate(PathProblem *self) {
  for (int x = 0; x < self->nodes; x++) {
    const Option *option = &self->option[self->trial[x]];
    self->rhs[x] = option->cost + option->ahead - option->margin;
  }
  if (self->by_differences) {
    if (!self->is_factored && !absorbing_factor(&self->chain, true)) return false;
    self->is_factored = true;
    tree_values(&self->chain.elimination, self->nodes, self->rhs, &self->tree);
    for (int x = 0; x < self->nodes; x++) self->value[x] = (double)self->tree.value[x];
  } else if (!solve_plainly(self)) {
    return false;
  }
  double spoilt = 0;
  for (int x = 0; x < self->nodes; x++) spoilt += 0 * self->value[x];
  return spoilt == 0;
}

/* Returns the sum of the costs, or of their magnitudes, until the trial policy returns to `root`.
 */
static double excursion(PathProblem *self, int root, bool magnitudes) {
  const int o = self->trial[root];
  for (int x = 0; x < self->nodes; x++) {
    const double cost = self->option[self->trial[x]].cost;
    self->rhs[x] = !self->cycle[x] || x == root ? 0 : (magnitudes ? fabs(cost) : cost);
  }
  if (!solve_plainly(self)) return NAN;
  double sum = magnitudes ? fabs(self->option[o].cost) : self->option[o].cost;
  for (int e = self->start[o]; e < self->start[o + 1]; e++)
    sum += self->probability[e] * self->value[self->node[e]];
  return sum;
}

/* Deals with a closed class of the trial policy. Unless its cost is negative, only rounding or the
 * margins have made it look better, and its new options are taken back. */
static PathOutcome examine_cycle(PathProblem *self, int closed) {
  const StrongComponents *found = &self->chain.components;
  for (int x = 0; x < self->nodes; x++) self->cycle[x] = found->of_node[x] == closed;
  for (int n = closed; n < found->count; n++)
    self->chain.rows.is_cut[found->member[found->first[n]]] = absorbing_is_closed(&self->chain, n);
  const double cost = excursion(self, found->member[found->first[closed]], false);
  const double gross = excursion(self, found->member[found->first[closed]], true);
  self->is_factored = false;
  if (cost < -cancelled * gross) return PATH_UNBOUNDED;
  if (!self->is_lenient || isnan(cost)) return PATH_UNPROVED;
  for (int x = 0; x < self->nodes; x++) {
    if (!self->cycle[x] || self->trial[x] == self->accepted[x]) continue;
    Option *option = &self->option[self->trial[x]];
    option->excuse = fmax(10 * cancelled * (gross + fabs(self->estimate[x])), 4 * option->excuse);
    self->excused = fmax(self->excused, option->excuse);
    self->trial[x] = self->accepted[x];
  }
  return PATH_GOES_ON;
}

/* Returns the residual of node x's option o under plain values. */
INLINE double plain_residual(const PathProblem *self, int x, int o) {
  const Option *option = &self->option[o];
  double sum = option->cost + option->ahead - option->sum * self->value[x];
  for (int e = self->start[o]; e < self->start[o + 1]; e++)
    sum += self->probability[e] * self->value[self->node[e]];
  return sum;
}

/* Returns that residual under either kind of values, and stores a bound on its rounding error. */
INLINE double residual_of(const PathProblem *self, int x, int o, double *error) {
  const Option *option = &self->option[o];
  const double unit = (self->start[o + 1] - self->start[o] + 4) * DBL_EPSILON;
  if (!self->by_differences) {
    double gross = option->gross + option->sum * fabs(self->value[x]);
    for (int e = self->start[o]; e < self->start[o + 1]; e++)
      gross += self->probability[e] * fabs(self->value[self->node[e]]);
    *error = unit * gross;
    return plain_residual(self, x, o);
  }
  long double sum =
      (long double)option->cost + option->ahead - option->leaving * self->tree.value[x];
  long double gross = option->gross + option->leaving * self->tree.gross[x];
  for (int e = self->start[o]; e < self->start[o + 1]; e++) {
    long double size = 0;
    sum += self->probability[e] *
           tree_difference(&self->chain.elimination, &self->tree, self->node[e], x, &size);
    gross += self->probability[e] * size;
  }
  *error = gross > 0 ? fmax((double)(unit * gross), DBL_MIN) : 0;
  return (double)sum;
}

/* Gives node x its best option, if that is better by more than rounding. Plain values are lowered
 * on the way, as in Gauss-Seidel value iteration. Returns whether the option has changed. */
INLINE bool improve_node(const PathProblem *self, int x) {
  const int held = self->trial[x];
  double least =
      self->by_differences ? 0 : lesser(plain_residual(self, x, held) / self->option[held].sum, 0);
  for (int o = self->first[x]; o < self->first[x + 1]; o++) {
    const Option *option = &self->option[o];
    double error = 0;
    if (o == held || (!self->by_differences && plain_residual(self, x, o) >= least * option->sum))
      continue;
    const double residual = residual_of(self, x, o, &error) + option->excuse;
    if (!(residual + 4 * error < least * option->sum)) continue;
    least = residual / option->sum;
    self->trial[x] = o;
  }
  if (!self->by_differences && least < 0) self->value[x] += least;
  return self->trial[x] != held;
}

/* The sweeps alternate in direction, and carry an improvement further than one evaluation would. */
static bool improve(const PathProblem *self) {
  bool changed = false;
  for (int sweep = 0; sweep < (self->by_differences ? 1 : SWEEPS) && (changed || sweep == 0);
       sweep++)
    for (int n = 0; n < self->nodes; n++)
      changed |= improve_node(self, sweep % 2 ? self->nodes - 1 - n : n);
  return changed;
}

/* With plain values, all options share at least the policy's largest margin. Runs that tie then
 * lose the same, as long as they are equally long. */
static void set_margins(const PathProblem *self) {
  double shared = 0;
  double error = 0;
  for (int x = 0; !self->by_differences && x < self->nodes; x++) {
    residual_of(self, x, self->trial[x], &error);
    shared = greater(error, shared);
  }
  for (int x = 0; x < self->nodes; x++)
    for (int o = self->first[x]; o < self->first[x + 1]; o++) {
      if (self->by_differences) residual_of(self, x, o, &error);
      self->option[o].margin = margin_factor * (self->by_differences ? error : shared);
    }
}

/* Returns whether every residual exceeds its error. Otherwise it switches to the options that fail,
 * or widens the margins of the policy's own. */
static bool check(PathProblem *self) {
  bool holds = true;
  for (int x = 0; x < self->nodes; x++) {
    double worst = 0;
    for (int o = self->first[x]; o < self->first[x + 1]; o++) {
      Option *option = &self->option[o];
      double error = 0;
      const double residual = residual_of(self, x, o, &error) + option->excuse;
      if (residual >= error) continue;
      holds = false;
      option->margin =
          fmax(option->margin * (o == self->accepted[x] ? 4 : 1), margin_factor * error);
      if (o == self->accepted[x] || !((residual - option->margin) / option->sum < worst)) continue;
      worst = (residual - option->margin) / option->sum;
      self->trial[x] = o;
      self->is_factored = false;
    }
  }
  return holds;
}

/* Rounds the values down, and returns whether they are near the estimates. */
static PathOutcome conclude(const PathProblem *self) {
  double largest = 0;
  bool is_accurate = true;
  for (int x = 0; x < self->nodes; x++)
    largest = greater(fabs(self->estimate[x] + self->level), largest);
  for (int x = 0; x < self->nodes; x++) {
    const double estimate = self->estimate[x] + self->level;
    double value = self->value[x] + self->level;
    if (self->by_differences && self->tree.gross[x] > 0)
      value -= 2 * DBL_EPSILON * (self->tree.gross[x] + fabs(value));
    self->value[x] = value - self->excused;
    is_accurate &= estimate - value <=
                   self->accuracy * greater(fabs(estimate), lesser(self->floor, 1e-3 * largest));
  }
  return is_accurate ? PATH_SOLVED : PATH_WEAK;
}

static PathOutcome go_on_proving(PathProblem *self) {
  if (check(self)) return conclude(self);
  /* Margins that have swamped the values only make their errors grow. */
  double sizes[2] = {0};
  for (int x = 0; x < self->nodes; x++) {
    sizes[0] = greater(self->estimate[x] - self->value[x], sizes[0]);
    sizes[1] = greater(fabs(self->estimate[x]), sizes[1]);
  }
  return !self->by_differences && sizes[0] > 1e3 * (sizes[1] + self->floor) ? PATH_UNPROVED
                                                                            : PATH_GOES_ON;
}

PathOutcome path_problem_step(PathProblem *self) {
  if (++self->rounds > (self->is_proving ? MOST_PROOF_ROUNDS : MOST_PROOF_ROUNDS + self->nodes))
    return PATH_UNPROVED;
  const int closed = self->is_factored ? -1 : load_chain(self);
  if (closed >= 0) return examine_cycle(self, closed);
  copy_policy(self, self->accepted, self->trial);
  if (!evaluate(self)) return PATH_UNPROVED;
  if (self->is_proving) return go_on_proving(self);
  copy_policy(self, self->policy, self->trial);
  copy_doubles(self->estimate, self->value, self->nodes);
  self->is_factored = !improve(self);
  if (!self->is_factored) return PATH_GOES_ON;
  self->is_proving = true;
  self->rounds = 0;
  set_margins(self);
  return PATH_GOES_ON;
}
