/* The program has a row for each side of a limit, in units of its scale, and one for the weights:
 *
 *     minimise  sum of weight * cost + most * excess - least * slack
 *     with      sum of weight * (use - limit) + slack - excess = 0,  sum of weight = 1 */
#include "rule_search/rule_mixture.h"

#include <math.h>

#include "base/simd.h"

enum { SIZE = MOST_SIDES + 1, MOST_RULES = 2 * MOST_ROWS + 12 };

typedef struct {
  int row, which;
  double least, most;
} Side;

typedef struct {
  double cost, entry[SIZE];
  int32_t *action;
} Column;

/* A variable is a rule from 0 up; below that, -1 - 2 s is side s's slack and -2 - 2 s its excess.
 */
typedef struct RuleSimplex {
  Side side[MOST_SIDES];
  int sides;
  Column rule[MOST_RULES];
  int rules, capacity;
  int basic[SIZE];
  double inverse[SIZE][SIZE]; /* its last column is the solution */
  double dual[SIZE];
} Simplex;

RuleMixture rule_mixture_create(RuleLine line, int states, int rows, Pool *pool) {
  const int64_t pairs = (int64_t)states * line.actions;
  RuleMixture self = {.line = line,
                      .cost = TAKE(pool, double, pairs),
                      .offered = TAKE(pool, bool, pairs),
                      .probability = TAKE(pool, double, pairs),
                      .heaviest = TAKE(pool, int32_t, states),
                      .priced = TAKE(pool, double, pairs),
                      .simplex = TAKE(pool, Simplex, 1)};
  for (int r = 0; r < rows; r++) self.row[r].gradient = TAKE(pool, double, pairs);
  if (self.simplex) self.simplex->capacity = 2 * rows + 12;
  for (int n = 0; self.simplex && n < self.simplex->capacity; n++)
    self.simplex->rule[n].action = TAKE(pool, int32_t, states);
  return self;
}

static void list_sides(const RuleMixture *self) {
  Simplex *lp = self->simplex;
  lp->sides = lp->rules = 0;
  for (int r = 0; r < self->rows; r++)
    for (int which = 0; which < 2; which++) {
      const RuleRow *row = &self->row[r];
      if (isfinite(row->limit[which]))
        lp->side[lp->sides++] =
            (Side){r, which, row->least[which] * row->scale, row->most[which] * row->scale};
    }
}

static double sum_over_rule(const RuleLine *line, const double *table, const int32_t *action) {
  double sum = 0;
  for (int64_t x = 0; x < line->count; x++) sum += table[x * line->actions + action[x]];
  return sum;
}

/* The best rule at the rows' prices. Returns whether there is one. */
static bool generate(RuleMixture *self, Column *column) {
  const RuleLine *line = &self->line;
  const Simplex *lp = self->simplex;
  const int64_t pairs = (int64_t)line->count * line->actions;
  for (int64_t j = 0; j < pairs; j++) self->priced[j] = self->offered[j] ? self->cost[j] : INFINITY;
  for (int r = 0; r < self->rows; r++)
    add_scaled(self->priced, self->row[r].price, self->row[r].gradient, pairs);
  self->work +=
      60 + 20.0 * line->kinds + (double)pairs * (2 + 1.5 * line->bands + 0.5 * self->rows);
  const double penalty = best_rule(line, self->priced, column->action);
  if (penalty == INFINITY) return false;
  column->cost = penalty + sum_over_rule(line, self->cost, column->action);
  for (int s = 0; s < lp->sides; s++) {
    const RuleRow *row = &self->row[lp->side[s].row];
    const double use = row->base + sum_over_rule(line, row->gradient, column->action);
    column->entry[s] =
        (lp->side[s].which ? -1 : 1) * (use - row->limit[lp->side[s].which]) / row->scale;
  }
  column->entry[lp->sides] = 1;
  return true;
}

/* The first rule, with each side's slack or excess. */
static void start_basis(Simplex *lp) {
  const int last = lp->sides;
  for (int i = 0; i <= last; i++) zero_doubles(lp->inverse[i], last + 1);
  for (int s = 0; s < last; s++) {
    const double excess = lp->rule[0].entry[s];
    lp->basic[s] = -1 - 2 * s - (excess > 0);
    lp->inverse[s][s] = excess > 0 ? -1 : 1;
    lp->inverse[s][last] = fabs(excess);
  }
  lp->basic[last] = 0;
  lp->inverse[last][last] = 1;
  lp->rules = 1;
}

static double cost_of(const Simplex *lp, int variable) {
  if (variable >= 0) return lp->rule[variable].cost;
  const Side *side = &lp->side[(-1 - variable) / 2];
  return variable % 2 ? -side->least : side->most;
}

/* Also sets the rows' prices. Returns the size of the terms in a reduced cost. */
static double find_duals(RuleMixture *self) {
  Simplex *lp = self->simplex;
  double size = 0;
  zero_doubles(lp->dual, lp->sides + 1);
  for (int i = 0; i <= lp->sides; i++) {
    const double cost = cost_of(lp, lp->basic[i]);
    for (int k = 0; k <= lp->sides; k++) lp->dual[k] += cost * lp->inverse[i][k];
    if (lp->basic[i] >= 0) size += fabs(cost);
  }
  for (int r = 0; r < self->rows; r++) self->row[r].price = 0;
  for (int s = 0; s < lp->sides; s++) {
    const Side *side = &lp->side[s];
    const double price = lesser(greater(-lp->dual[s], side->least), side->most);
    self->row[side->row].price += (side->which ? -price : price) / self->row[side->row].scale;
    size += fabs(lp->dual[s]);
  }
  return size;
}

static double reduced_cost(const Simplex *lp, int variable) {
  const double cost = cost_of(lp, variable);
  if (variable < 0) return cost - (variable % 2 ? 1 : -1) * lp->dual[(-1 - variable) / 2];
  double sum = cost;
  for (int k = 0; k <= lp->sides; k++) sum -= lp->dual[k] * lp->rule[variable].entry[k];
  return sum;
}

static bool is_basic(const Simplex *lp, int variable) {
  for (int i = 0; i <= lp->sides; i++)
    if (lp->basic[i] == variable) return true;
  return false;
}

/* Returns whether the variable could enter. */
static bool pivot(Simplex *lp, int variable) {
  const int last = lp->sides;
  double direction[SIZE];
  double ratio = INFINITY;
  int leaving = -1;
  for (int i = 0; i <= last; i++) {
    direction[i] = variable < 0 ? (variable % 2 ? 1 : -1) * lp->inverse[i][(-1 - variable) / 2] : 0;
    for (int k = 0; variable >= 0 && k <= last; k++)
      direction[i] += lp->inverse[i][k] * lp->rule[variable].entry[k];
    if (!(direction[i] > 1e-10)) continue;
    const double own = (greater(lp->inverse[i][last], 0) + 1e-15) / direction[i];
    if (own < ratio) leaving = i;
    ratio = lesser(own, ratio);
  }
  if (leaving < 0) return false;
  for (int k = 0; k <= last; k++) lp->inverse[leaving][k] /= direction[leaving];
  for (int i = 0; i <= last; i++)
    for (int k = 0; i != leaving && k <= last; k++)
      lp->inverse[i][k] -= direction[i] * lp->inverse[leaving][k];
  lp->basic[leaving] = variable;
  return true;
}

/* A new place, or else that of the dearest rule outside the basis. */
static int free_place(Simplex *lp) {
  if (lp->rules < lp->capacity) return lp->rules++;
  int worst = -1;
  for (int n = 0; n < lp->rules; n++)
    if (!is_basic(lp, n) && (worst < 0 || reduced_cost(lp, n) > reduced_cost(lp, worst))) worst = n;
  return worst;
}

/* Returns whether there was a better variable. */
static bool improve(RuleMixture *self) {
  Simplex *lp = self->simplex;
  const double enough = -1e-11 * find_duals(self);
  double least = enough;
  int entering = 0;
  self->work += 20 + 3.0 * (lp->sides + 1) * (2 * lp->sides + lp->rules);
  for (int variable = -2 * lp->sides; variable < lp->rules; variable++) {
    const double reduced = reduced_cost(lp, variable);
    if (reduced < least && !is_basic(lp, variable)) {
      least = reduced;
      entering = variable;
    }
  }
  if (least < enough) return pivot(lp, entering);
  entering = free_place(lp);
  return generate(self, &lp->rule[entering]) && reduced_cost(lp, entering) < enough &&
         pivot(lp, entering);
}

static void store_solution(RuleMixture *self) {
  const Simplex *lp = self->simplex;
  const int actions = self->line.actions;
  const double negligible = 1e-8; /* above what a rule's form takes for rounding */
  double total = 0;
  int heaviest = -1;
  self->missed = false;
  for (int i = 0; i <= lp->sides; i++) {
    const double value = lp->inverse[i][lp->sides];
    const int variable = lp->basic[i];
    if (variable < 0 && variable % 2 == 0 && value > 1e-9)
      self->missed |= self->row[lp->side[(-1 - variable) / 2].row].firm;
    if (variable < 0 || value < negligible) continue;
    total += value;
    if (heaviest < 0 || value > lp->inverse[heaviest][lp->sides]) heaviest = i;
  }
  const int32_t *main = lp->rule[heaviest < 0 ? 0 : lp->basic[heaviest]].action;
  memcpy(self->heaviest, main, sizeof *main * (size_t)self->line.count);
  zero_doubles(self->probability, (int64_t)self->line.count * actions);
  for (int64_t x = 0; x < self->line.count; x++) self->probability[x * actions + main[x]] = 1;
  double runner_up = 0;
  self->second = main;
  for (int i = 0; i <= lp->sides; i++) {
    if (i == heaviest || lp->basic[i] < 0 || lp->inverse[i][lp->sides] < negligible) continue;
    const int32_t *other = lp->rule[lp->basic[i]].action;
    const double weight = lp->inverse[i][lp->sides] / total;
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
  Simplex *lp = mixture->simplex;
  list_sides(mixture);
  if (!generate(mixture, &lp->rule[0])) return false;
  start_basis(lp);
  for (int pivots = 0; lp->sides > 0 && pivots < 30 + 20 * lp->sides && improve(mixture);) pivots++;
  find_duals(mixture);
  store_solution(mixture);
  return true;
}
