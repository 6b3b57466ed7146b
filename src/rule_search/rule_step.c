/* Solves one period's subproblem within a trust region, the reach, which bounds how far a threshold
 * may move. Column generation (rule_mixture.h) finds the best mixture of the rules in that region.
 * A mixture of threshold rules is a threshold rule, but a mixture of band rules can have too many
 * bands, and a local search on the bands' borders then repairs it. */
#include "rule_search/rule_step.h"

#include "rule_search/rule_form.h"

RuleStep rule_step_create(RuleLine line, int states, int rows, Pool *pool) {
  const int64_t pairs = (int64_t)states * line.actions;
  return (RuleStep){rule_mixture_create(line, states, rows, pool),
                    TAKE(pool, int, states),
                    TAKE(pool, bool, pairs),
                    TAKE(pool, double, pairs),
                    TAKE(pool, bool, states),
                    TAKE(pool, int, line.actions),
                    TAKE(pool, double, pairs),
                    TAKE(pool, int32_t, states)};
}

/* Scans in one direction, and offers each action to the states within reach after one that takes
 * it. */
static void offer_onward(const RuleStep *self, int from, int to, int by, int reach) {
  const int actions = self->mixture.line.actions;
  for (int u = 0; u < actions; u++) self->distance[u] = -1; /* how much further it reaches */
  for (int x = from; x != to; x += by)
    for (int64_t u = 0, j = (int64_t)x * actions; u < actions; u++, j++) {
      if (self->before[j] > rule_rounding) self->distance[u] = reach;
      if (self->distance[u] < 0) continue;
      self->mixture.offered[j] = self->allowed[j];
      self->distance[u]--;
    }
}

static void offer_within(const RuleStep *self, int reach) {
  const RuleLine *line = &self->mixture.line;
  for (int64_t x = 0; x < line->count; x++)
    for (int64_t j = x * line->actions; j < (x + 1) * line->actions; j++)
      self->mixture.offered[j] = self->allowed[j] && (reach == ANY_REACH || self->idle[x] ||
                                                      self->before[j] > rule_rounding);
  for (int kind = 0, first = 0; reach > 0 && reach < ANY_REACH && kind < line->kinds;
       first = line->end[kind++]) {
    offer_onward(self, first, line->end[kind], 1, reach);
    offer_onward(self, line->end[kind] - 1, first - 1, -1, reach);
  }
}

/* Returns a state's action in the mixture's solution, or -1 if the state randomises. */
static int pure_action(const RuleMixture *mixture, int64_t x) {
  const int action = mixture->heaviest[x];
  return mixture->probability[x * mixture->line.actions + action] == 1 ? action : -1;
}

/* Returns the change in the Lagrangian if a state switches from one action to another. */
static double switching_cost(const RuleStep *self, int64_t x, int from, int to) {
  const RuleMixture *mixture = &self->mixture;
  const int64_t first = x * mixture->line.actions;
  double cost = self->allowed[first + to] ? mixture->cost[first + to] - mixture->cost[first + from]
                                          : INFINITY;
  for (const RuleRow *row = mixture->row; row < mixture->row + mixture->rows; row++)
    cost += row->price * (row->gradient[first + to] - row->gradient[first + from]);
  return cost;
}

/* Offers the solution's own pairs and, where two bands meet between two states, one of those states
 * to the other band. Any mixture of these has no more bands. */
static void offer_next_cell(const RuleStep *self) {
  const RuleMixture *mixture = &self->mixture;
  const RuleLine *line = &mixture->line;
  const int64_t actions = line->actions;
  for (int64_t j = 0; j < line->count * actions; j++)
    mixture->offered[j] = mixture->probability[j] > 0;
  for (int kind = 0, first = 0; kind < line->kinds; first = line->end[kind++])
    for (int64_t x = first + 1; x < line->end[kind]; x++) {
      const int left = pure_action(mixture, x - 1);
      const int right = pure_action(mixture, x);
      if (left < 0 || right < 0 || left == right) continue;
      const double costs[] = {switching_cost(self, x - 1, left, right),
                              switching_cost(self, x, right, left)};
      if (fmin(costs[0], costs[1]) < INFINITY)
        mixture->offered[costs[0] < costs[1] ? (x - 1) * actions + right : x * actions + left] =
            true;
    }
}

static void keep_heaviest(RuleMixture *mixture) {
  const int64_t actions = mixture->line.actions;
  zero_doubles(mixture->probability, mixture->line.count * actions);
  for (int64_t x = 0; x < mixture->line.count; x++)
    mixture->probability[x * actions + mixture->heaviest[x]] = 1;
  mixture->missed = true;
}

/* Returns the objective of the mixture's program at its probabilities. */
static double merit_of(const RuleMixture *mixture) {
  const int64_t pairs = (int64_t)mixture->line.count * mixture->line.actions;
  double merit = dot(mixture->cost, mixture->probability, pairs);
  for (const RuleRow *row = mixture->row; row < mixture->row + mixture->rows; row++) {
    const double use = row->base + dot(row->gradient, mixture->probability, pairs);
    for (int side = 0; side < 2; side++) {
      const double excess = side ? row->limit[1] - use : use - row->limit[0];
      if (isfinite(excess)) merit += excess * (excess > 0 ? row->most[side] : row->least[side]);
    }
  }
  return merit;
}

/* The best rule that walk() has found. */
typedef struct {
  double merit, price[MOST_ROWS];
  bool missed;
} Kept;

/* Moves the borders of the mixture's heaviest rule, one state at a time, while the merit
 * decreases. */
static void walk(RuleStep *self, Kept *kept) {
  RuleMixture *mixture = &self->mixture;
  double last = INFINITY;
  keep_heaviest(mixture);
  for (int step = 0; step < mixture->line.count; step++) {
    offer_next_cell(self);
    rule_mixture_solve(mixture);
    if (!rule_line_holds(&mixture->line, mixture->probability)) keep_heaviest(mixture);
    const double merit = merit_of(mixture);
    if (!(merit < last - 1e-9 * fabs(merit))) return;
    last = merit;
    if (merit >= kept->merit) continue;
    *kept = (Kept){.merit = merit, .missed = mixture->missed};
    for (int r = 0; r < mixture->rows; r++) kept->price[r] = mixture->row[r].price;
    copy_doubles(self->kept, mixture->probability,
                 (int64_t)mixture->line.count * mixture->line.actions);
  }
}

/* Repairs a mixture that has too many bands. It runs walk() from each of the two heaviest rules,
 * and keeps the better result. */
static void unmix(RuleStep *self) {
  RuleMixture *mixture = &self->mixture;
  const size_t bytes = sizeof *self->second * (size_t)mixture->line.count;
  Kept kept = {.merit = INFINITY};
  double price[MOST_ROWS] = {0};
  for (int r = 0; r < mixture->rows; r++) price[r] = mixture->row[r].price;
  memcpy(self->second, mixture->second, bytes);
  walk(self, &kept);
  for (int r = 0; r < mixture->rows; r++) mixture->row[r].price = price[r];
  memcpy(mixture->heaviest, self->second, bytes);
  walk(self, &kept);
  if (kept.merit == INFINITY) return;
  mixture->missed = kept.missed;
  for (int r = 0; r < mixture->rows; r++) mixture->row[r].price = kept.price[r];
  copy_doubles(mixture->probability, self->kept,
               (int64_t)mixture->line.count * mixture->line.actions);
}

static bool attempt(RuleStep *self, int reach) {
  const RuleLine *line = &self->mixture.line;
  offer_within(self, reach);
  if (!rule_mixture_solve(&self->mixture)) return false;
  if (line->bands > 0 && line->penalty == INFINITY && self->mixture.rows > 0 &&
      !rule_line_holds(line, self->mixture.probability))
    unmix(self);
  return true;
}

bool rule_step_take(RuleStep *step, int reach, bool widening) {
  for (;; reach = reach > step->mixture.line.count / 4 ? ANY_REACH : 3 * reach + 1) {
    const bool found = attempt(step, reach);
    if (reach == ANY_REACH || (found && !(widening && step->mixture.missed))) return found;
  }
}
