/* Dantzig-Wolfe decomposition, in which each column is a deterministic rule. The restricted master
 * problem has a row for each side of a limit, in units of its scale:
 *
 *     minimise    sum of weight (cost + least . entry)  +  (most - least) . excess
 *     subject to  sum of weight entry - excess <= 0,    sum of weight = 1
 *
 * A rule's entry is its use less the limit. A side's price is `least` plus the dual of its row. */
#include "rule_search/rule_mixture.h"

#include <math.h>

#include "base/simd.h"
#include "simplex/grouped_lp.h"

enum { SPARE_RULES = 24, MOST_RULES = 4 * MOST_ROWS + SPARE_RULES };

typedef struct {
  int row, which;
  double least, most;
} Side;

typedef struct RuleMaster {
  Side side[MOST_SIDES];
  int sides;
  int32_t *rule[MOST_RULES];
  int rules, capacity;
  GroupedLp lp; /* its columns are the sides' excesses, and then the rules */
  double weight[MOST_RULES], excess[MOST_SIDES], dual[MOST_SIDES];
} Master;

RuleMixture rule_mixture_create(RuleLine line, int states, int rows, Pool *pool) {
  const int64_t pairs = (int64_t)states * line.actions;
  RuleMixture self = {.line = line,
                      .cost = TAKE(pool, double, pairs),
                      .offered = TAKE(pool, bool, pairs),
                      .probability = TAKE(pool, double, pairs),
                      .heaviest = TAKE(pool, int32_t, states),
                      .priced = TAKE(pool, double, pairs),
                      .master = TAKE(pool, Master, 1)};
  for (int r = 0; r < rows; r++) self.row[r].gradient = TAKE(pool, double, pairs);
  if (!self.master) return self;
  const int capacity = self.master->capacity = 4 * rows + SPARE_RULES;
  self.master->lp =
      grouped_lp_create(2 * rows, 1, 2 * rows + capacity, 2L * rows * (capacity + 1), pool);
  for (int n = 0; n < capacity; n++) self.master->rule[n] = TAKE(pool, int32_t, states);
  return self;
}

static void start_master(const RuleMixture *self) {
  Master *master = self->master;
  GroupedLp *lp = &master->lp;
  master->sides = master->rules = 0;
  for (int r = 0; r < self->rows; r++)
    for (int which = 0; which < 2; which++) {
      const RuleRow *row = &self->row[r];
      if (isfinite(row->limit[which]))
        master->side[master->sides++] =
            (Side){r, which, row->least[which] * row->scale, row->most[which] * row->scale};
    }
  grouped_lp_clear(lp, master->sides);
  lp->total[0] = 1;
  for (int s = 0; s < master->sides; s++) {
    lp->lower[s] = -INFINITY;
    lp->upper[s] = 0;
    grouped_lp_add_column(lp, NO_GROUP, master->side[s].most - master->side[s].least, INFINITY);
    grouped_lp_add_entry(lp, s, -1);
  }
}

static double sum_over_rule(const RuleLine *line, const double *table, const int32_t *action) {
  double sum = 0;
  for (int64_t x = 0; x < line->count; x++) sum += table[x * line->actions + action[x]];
  return sum;
}

/* Adds the best rule at the rows' prices as a column. Returns whether there is one. */
static bool generate(RuleMixture *self) {
  const RuleLine *line = &self->line;
  Master *master = self->master;
  int32_t *action = master->rule[master->rules];
  const int64_t pairs = (int64_t)line->count * line->actions;
  for (int64_t j = 0; j < pairs; j++) self->priced[j] = self->offered[j] ? self->cost[j] : INFINITY;
  for (int r = 0; r < self->rows; r++)
    add_scaled(self->priced, self->row[r].price, self->row[r].gradient, pairs);
  self->work +=
      60 + 20.0 * line->kinds + (double)pairs * (2 + 1.5 * line->bands + 0.5 * self->rows);
  const double penalty = best_rule(line, self->priced, action);
  if (penalty == INFINITY) return false;
  const int j =
      grouped_lp_add_column(&master->lp, 0, penalty + sum_over_rule(line, self->cost, action), 2);
  for (int s = 0; s < master->sides; s++) {
    const Side *side = &master->side[s];
    const RuleRow *row = &self->row[side->row];
    const double use = row->base + sum_over_rule(line, row->gradient, action);
    const double entry = (side->which ? -1 : 1) * (use - row->limit[side->which]) / row->scale;
    grouped_lp_add_entry(&master->lp, s, entry);
    master->lp.cost[j] += side->least * entry;
  }
  master->weight[master->rules++] = 0;
  return true;
}

static const double *entries_of(const Master *master, int rule) {
  return master->lp.entry + master->lp.start[2 * master->sides + rule];
}

/* Solves the master problem, and keeps its solution and prices. Returns whether it succeeded. With
 * one rule, each side pays for its own excess. */
static bool solve_master(RuleMixture *self) {
  Master *master = self->master;
  const GroupedLp *lp = &master->lp;
  const bool single = master->rules == 1;
  self->work +=
      single ? 20 : 300 + 30.0 * (master->sides + 1) * (2 * master->sides + master->rules);
  if (!single && grouped_lp_solve(lp, 1e-13L, master->rules > 2) != LP_OPTIMAL) return false;
  for (int n = 0; n < master->rules; n++)
    master->weight[n] = single ? 1 : (double)lp->value[2 * master->sides + n];
  for (int r = 0; r < self->rows; r++) self->row[r].price = 0;
  for (int s = 0; s < master->sides; s++) {
    const Side *side = &master->side[s];
    const double most = side->most - side->least;
    master->excess[s] = single ? entries_of(master, 0)[s] : (double)lp->value[master->sides + s];
    master->dual[s] =
        single ? most * (master->excess[s] > 0) : lesser(greater(-(double)lp->reduced[s], 0), most);
    self->row[side->row].price +=
        (side->which ? -1 : 1) * (side->least + master->dual[s]) / self->row[side->row].scale;
  }
  return true;
}

/* Returns whether the newest rule has a negative reduced cost. */
static bool improves(const Master *master) {
  double reduced = 0;
  double size = 0;
  for (int n = 0; n < master->rules; n++) {
    const double cost = (double)master->lp.cost[2 * master->sides + n];
    const double weight = n + 1 == master->rules ? 1 : -master->weight[n];
    reduced += weight * (cost + dot(entries_of(master, n), master->dual, master->sides));
    size += fabs(weight * cost);
  }
  for (int s = 0; s < master->sides; s++) size += master->dual[s];
  return reduced < -1e-11 * size;
}

static void store_solution(RuleMixture *self) {
  const Master *master = self->master;
  const int actions = self->line.actions;
  const double negligible = 1e-8; /* larger than rule_rounding */
  double total = 0;
  int heaviest = 0;
  self->missed = false;
  for (int s = 0; s < master->sides; s++)
    self->missed |= master->excess[s] > 1e-9 && self->row[master->side[s].row].firm;
  for (int n = 0; n < master->rules; n++) {
    if (master->weight[n] >= negligible) total += master->weight[n];
    if (master->weight[n] > master->weight[heaviest]) heaviest = n;
  }
  const int32_t *main = master->rule[heaviest];
  memcpy(self->heaviest, main, sizeof *main * (size_t)self->line.count);
  zero_doubles(self->probability, (int64_t)self->line.count * actions);
  for (int64_t x = 0; x < self->line.count; x++) self->probability[x * actions + main[x]] = 1;
  double runner_up = 0;
  self->second = main;
  for (int n = 0; n < master->rules; n++) {
    if (n == heaviest || master->weight[n] < negligible) continue;
    const int32_t *other = master->rule[n];
    const double weight = master->weight[n] / total;
    if (weight > runner_up) self->second = other;
    runner_up = greater(weight, runner_up);
    for (int64_t x = 0; x < self->line.count; x++) {
      if (other[x] == main[x]) continue;
      self->probability[x * actions + other[x]] += weight;
      self->probability[x * actions + main[x]] -= weight;
    }
  }
}

bool rule_mixture_solve(RuleMixture *mixture) {
  Master *master = mixture->master;
  start_master(mixture);
  if (!generate(mixture)) return false;
  for (int r = 0; r < mixture->rows; r++) mixture->row[r].price = 0;
  for (bool improving = master->sides > 0; improving && solve_master(mixture);)
    improving = master->rules < master->capacity && generate(mixture) && improves(master);
  store_solution(mixture);
  return true;
}
