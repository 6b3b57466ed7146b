/* A rounding and repair heuristic for one stage's integer program, which has the form of a
 * multiple-choice multidimensional knapsack problem:
 *
 *     sum over u of units(x, u) = count(x),   lower <= usage . units <= upper.
 *
 * It starts from the largest-remainder (Hamilton) rounding of count(x) probability(x, u). */
#include "population/allocation.h"

#include "population/draws.h"

Allocation allocation_create(const Model *model, double scale, Pool *pool) {
  const int pairs = model->mdp.pairs;
  const int count = model->limits.constraint_count;
  return (Allocation){.model = model,
                      .scale = scale,
                      .units = TAKE(pool, double, pairs),
                      .used = TAKE(pool, double, count),
                      .lower = TAKE(pool, double, count),
                      .upper = TAKE(pool, double, count),
                      .rounding = TAKE(pool, double, count),
                      .usages = usage_columns_create(model, pool),
                      .filled = -1,
                      .wanted = TAKE(pool, double, pairs),
                      .carry = TAKE(pool, double, model->mdp.actions),
                      .remainder = TAKE(pool, double, model->mdp.actions),
                      .heap = TAKE(pool, Move, pairs),
                      .in_heap = TAKE(pool, bool, pairs),
                      .greedy = TAKE(pool, double, pairs),
                      .kept = TAKE(pool, bool, count)};
}

static double undiscounted(double limit, double weight) {
  return limit == 0 || isinf(limit) ? limit : limit / weight;
}

static void load_stage(Allocation *self, int64_t i, const Demand *demand) {
  const Model *model = self->model;
  const Policy *policy = demand->reduced->policy;
  bool changed = self->filled < 0;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const int64_t r = model_limit_index(model, c, i);
    const double weight = model_periods(model) * model_weight(model, c->discount, i) / self->scale;
    const bool enforced =
        c->per_stage &&
        !demand->reduced->yields[demand->stage * model->limits.constraint_count + n];
    self->lower[n] = enforced ? undiscounted(model->limits.given_lower[r], weight) : -INFINITY;
    self->upper[n] = enforced ? undiscounted(model->limits.given_upper[r], weight) : INFINITY;
    changed = changed || model_usage(model, c, i) != model_usage(model, c, self->filled);
  }
  if (changed) usage_columns_fill(&self->usages, i);
  self->filled = i;
  self->loss = demand->reduced->loss + demand->stage * model->mdp.pairs;
  self->price = demand->reduced->price + demand->stage * model->limits.constraint_count;
  self->priority = policy->priority + demand->stage * model->mdp.states;
  self->priced = policy->priced;
}

/* Rounds one state by largest remainder, and carries each action's rounding error over to the next
 * state. Otherwise an action with a probability of 5% in each of many states with few units would
 * never be taken. */
static void round_state(Allocation *self, const double *probability, double count, double *units) {
  const int actions = self->model->mdp.actions;
  double sum = 0;
  double left = count;
  for (int u = 0; u < actions; u++) sum += probability[u];
  for (int u = 0; u < actions; u++) {
    const double share = probability[u] == sum ? count : count * (probability[u] / sum);
    units[u] = fmin(floor(share), left);
    left -= units[u];
    self->remainder[u] = share - units[u];
    self->carry[u] += self->remainder[u];
  }
  for (int64_t n = (int64_t)left; n > 0; n--) {
    int best = -1;
    double most = -INFINITY;
    for (int u = 0; u < actions; u++) {
      /* A remainder this small is the solver's numerical error in a probability of 0. */
      const double claim = self->remainder[u] > 1e-3 ? self->carry[u] : self->remainder[u] - 1e9;
      if (probability[u] == 0 || claim <= most) continue;
      most = claim;
      best = u;
    }
    units[best]++;
    self->carry[best]--;
    self->remainder[best]--;
  }
}

static int draw_action(const double *probability, int actions, double lot) {
  int drawn = 0;
  for (int u = 0; u < actions && lot >= 0; u++) {
    if (probability[u] > 0) drawn = u;
    lot -= probability[u];
  }
  return drawn;
}

static void round_policy(Allocation *self, const Demand *demand) {
  const Mdp *mdp = &self->model->mdp;
  const double *probability = demand->reduced->policy->probability + demand->stage * mdp->pairs;
  zero_doubles(self->carry, mdp->actions);
  zero_doubles(self->units, mdp->pairs);
  for (int x = 0, first = 0; x < mdp->states; x++, first += mdp->actions) {
    if (demand->count[x] == 0) continue;
    if (demand->lot >= 0)
      self->units[first + draw_action(probability + first, mdp->actions, demand->lot)] =
          demand->count[x];
    else
      round_state(self, probability + first, demand->count[x], self->units + first);
  }
  copy_doubles(self->wanted, self->units, mdp->pairs);
}

static void measure(Allocation *self) {
  const Model *model = self->model;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const Row *usage = model_usage(model, c, self->filled);
    self->used[n] = row_dot(usage, self->units);
    const double gross =
        c->sizes.mixed_signs ? row_dot_magnitudes(usage, self->units) : fabs(self->used[n]);
    self->rounding[n] = 1e-12 * gross;
  }
}

double allocation_overrun(const Allocation *allocation, int n) {
  const Model *model = allocation->model;
  const Constraint *c = &model->limits.constraints[n];
  const int64_t r = model_limit_index(model, c, allocation->filled);
  const double weight = model_periods(model) *
                        model_weight(model, c->discount, allocation->filled) / allocation->scale;
  const double used = allocation->used[n];
  const double excess = used - fmin(fmax(used, undiscounted(model->limits.given_lower[r], weight)),
                                    undiscounted(model->limits.given_upper[r], weight));
  return c->per_stage && fabs(excess) > allocation->rounding[n] ? excess : 0;
}

void usage_range_of_counts(const Model *model, const Constraint *c, int64_t i, const double *count,
                           double range[2]) {
  const Row *usage = model_usage(model, c, i);
  const double *cost = model_cost(model->viable, i);
  const int actions = model->mdp.actions;
  range[0] = range[1] = 0;
  for (int e = 0; e < usage->length;) {
    const int x = row_column(usage, e) / actions;
    double least = INFINITY;
    double most = -INFINITY;
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      const double value = e < usage->length && row_column(usage, e) == j ? usage->value[e++] : 0;
      if (isinf(cost[j])) continue;
      least = fmin(least, value);
      most = fmax(most, value);
    }
    if (count[x] == 0) continue;
    range[0] += count[x] * least;
    range[1] += count[x] * most;
  }
}

/* Repairs the violated limits of one side, and returns whether any is still violated. */
static bool relieve_all(Allocation *self, int side) {
  const int count = self->model->limits.constraint_count;
  bool broken = false;
  for (int n = 0; n < count; n++) {
    if (side * allocation_excess(self, n) <= 0) continue;
    allocation_relieve(self, n, side);
    broken = true;
  }
  if (!broken) return false;
  measure(self);
  for (int n = 0; n < count; n++)
    if (side * allocation_excess(self, n) > 0) return true;
  return false;
}

/* Sets `kept`, and returns whether some violated upper limit could be satisfied, at least by
 * itself. */
static bool find_kept(Allocation *self, const double *count) {
  const Model *model = self->model;
  bool open = false;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    double range[2];
    self->kept[n] = isfinite(self->upper[n]);
    if (allocation_excess(self, n) <= 0) continue;
    usage_range_of_counts(model, &model->limits.constraints[n], self->filled, count, range);
    self->kept[n] = range[0] <= self->upper[n] + self->rounding[n];
    open |= self->kept[n];
  }
  return open;
}

/* Returns whether few pairs are in use. With many, an equality that has no integer solution would
 * cause a long search at every stage. */
static bool is_small(const Allocation *self, const double *count) {
  int pairs = 0;
  for (int x = 0; x < self->model->mdp.states; x++)
    pairs += count[x] > 0 ? self->model->mdp.actions : 0;
  return pairs <= 32;
}

/* Returns the duality gap at the policy's prices: the units' reduced costs plus the priced slack of
 * the limits. No feasible allocation can gain more than this. */
static double duality_gap(const Allocation *self) {
  double gap = 0;
  for (int j = 0; j < self->model->mdp.pairs; j++)
    if (self->units[j] > 0) gap += self->units[j] * self->loss[j];
  for (int n = 0; n < self->model->limits.constraint_count; n++)
    if (self->price[n] != 0)
      gap +=
          self->price[n] * ((self->price[n] > 0 ? self->upper[n] : self->lower[n]) - self->used[n]);
  return gap;
}

/* Returns whether to try branch and bound. It is skipped if the user gave priorities, which take
 * precedence over the losses, or if there are many limits, since its simplex method is dense in the
 * rows. */
static bool may_improve(const Allocation *self, double gap) {
  enum { MOST_ROWS = 32 };
  int rows = 0;
  double worth = 0;
  for (int n = 0; n < self->model->limits.constraint_count; n++) {
    rows += isfinite(self->lower[n]) || isfinite(self->upper[n]);
    worth += fabs(self->price[n] * self->used[n]);
  }
  if (!self->priced || rows < 2 || rows > MOST_ROWS || !(gap > 1e-3 * worth)) return false;
  for (int x = 0; x < self->model->mdp.states; x++)
    if (isfinite(self->priority[x])) return false;
  return true;
}

static bool keeps_limits(const Allocation *self) {
  for (int n = 0; n < self->model->limits.constraint_count; n++)
    if (self->kept[n] ? allocation_excess(self, n) != 0 : allocation_excess(self, n) < 0)
      return false;
  return true;
}

/* Improves the allocation by branch and bound. A limit on the states alone may be violated whatever
 * the actions, and is then left out. */
static void improve(Allocation *self, const double *count) {
  const int pairs = self->model->mdp.pairs;
  const double gap = duality_gap(self);
  if (!may_improve(self, gap) || find_kept(self, count)) return;
  double excess = 0;
  for (int n = 0; n < self->model->limits.constraint_count; n++)
    excess += fmax(allocation_excess(self, n), 0);
  copy_doubles(self->greedy, self->units, pairs);
  allocation_search(self, count, LOSE_LEAST);
  measure(self);
  for (int n = 0; n < self->model->limits.constraint_count; n++)
    excess -= fmax(allocation_excess(self, n), 0);
  if (keeps_limits(self) && excess >= 0 && duality_gap(self) < gap) return;
  copy_doubles(self->units, self->greedy, pairs);
  measure(self);
}

void allocate_freely(Allocation *allocation, int64_t i, const Demand *demand, uint64_t key) {
  const Mdp *mdp = &allocation->model->mdp;
  const double *probability = demand->reduced->policy->probability + demand->stage * mdp->pairs;
  load_stage(allocation, i, demand);
  zero_doubles(allocation->units, mdp->pairs);
  for (int x = 0; x < mdp->states; x++)
    if (demand->count[x] > 0)
      draw_transitions(draw_key(key, (uint64_t)x), demand->count[x],
                       &(Row){.length = mdp->actions, .value = probability + x * mdp->actions},
                       allocation->units + x * mdp->actions);
  measure(allocation);
}

void allocate(Allocation *allocation, int64_t i, const Demand *demand) {
  Allocation *self = allocation;
  load_stage(self, i, demand);
  round_policy(self, demand);
  measure(self);
  if (self->model->limits.per_stage_count == 0) return;
  if (relieve_all(self, 1) && find_kept(self, demand->count)) {
    allocation_search(self, demand->count, KEEP_UPPER);
    measure(self);
    relieve_all(self, 1);
  }
  if (relieve_all(self, -1) && is_small(self, demand->count) && !find_kept(self, demand->count)) {
    allocation_search(self, demand->count, KEEP_BOTH);
    measure(self);
    relieve_all(self, 1);
  }
  allocation_spend(self);
  measure(self);
  improve(self, demand->count);
}
