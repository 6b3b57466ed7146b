/* One stage's allocation as an integer program, for limits that obstruct each other's moves. Branch
 * and bound, with a bounded number of steps, solves
 *
 *     minimise    cost . units
 *     subject to  sum over u of units(x, u) = count(x)
 *                 lower <= usage . units <= upper,   units >= 0 and integer. */
#include "population/allocation.h"
#include "simplex/branch_bound.h"

enum { STEPS_TO_IMPROVE = 500, STEPS_TO_FIND = 200000, STEPS_TO_LOSE_LESS = 40 };

/* The program has a row for each constraint, a group for each state with units, and a column for
 * each pair. */
typedef struct {
  Allocation *allocation;
  SearchAim aim;
  GroupedLp lp;
  int *pair;     /* by variable */
  double *units; /* likewise */
} Search;

static double usage_unit(const Search *self, int n) {
  return self->allocation->model->limits.constraints[n].sizes.typical;
}

/* Returns a pair's scaled loss. For a policy without prices, the cost mainly penalises the pairs
 * that the rounded policy does not use. */
static double column_cost(const Allocation *allocation, int pair) {
  const double loss = allocation->loss[pair] / allocation->model->mdp.sizes.typical;
  if (allocation->priced) return fmin(loss, 1e9);
  return (allocation->wanted[pair] == 0) + 0.1 * loss / (1 + loss);
}

static void add_column(Search *self, int pair, double count) {
  const UsageColumns *usages = &self->allocation->usages;
  GroupedLp *lp = &self->lp;
  double cost = column_cost(self->allocation, pair);
  for (int64_t e = usages->start[pair]; self->aim == LOSE_LEAST && e < usages->start[pair + 1]; e++)
    cost -= self->allocation->price[usages->constraint[e]] * usages->value[e] /
            self->allocation->model->mdp.sizes.typical;
  self->pair[grouped_lp_add_column(lp, lp->groups, cost, count)] = pair;
  for (int64_t e = usages->start[pair]; e < usages->start[pair + 1]; e++) {
    const int n = usages->constraint[e];
    if (isfinite(lp->lower[n]) || isfinite(lp->upper[n]))
      grouped_lp_add_entry(lp, n, usages->value[e] / usage_unit(self, n));
  }
}

/* Builds the program. Returns false if some units have no allowed action. */
static bool build(Search *self, const double *count) {
  const Allocation *allocation = self->allocation;
  const Mdp *mdp = &allocation->model->mdp;
  GroupedLp *lp = &self->lp;
  for (int n = 0; n < lp->rows; n++) {
    const double rounding = 0.5 * allocation->rounding[n];
    const double lower = self->aim != KEEP_UPPER ? allocation->lower[n] : -INFINITY;
    const double upper = allocation->kept[n] ? allocation->upper[n] : INFINITY;
    lp->lower[n] = isfinite(lower) ? (lower - rounding) / usage_unit(self, n) : -INFINITY;
    lp->upper[n] = isfinite(upper) ? (upper + rounding) / usage_unit(self, n) : INFINITY;
  }
  lp->groups = 0;
  for (int x = 0; x < mdp->states; x++) {
    const int before = lp->columns;
    if (count[x] == 0) continue;
    for (int j = x * mdp->actions; j < (x + 1) * mdp->actions; j++)
      if (isfinite(allocation->loss[j])) add_column(self, j, count[x]);
    if (lp->columns == before) return false;
    lp->total[lp->groups++] = count[x];
  }
  return true;
}

void allocation_search(Allocation *allocation, const double *count, SearchAim aim) {
  static const BranchSteps steps[] = {[KEEP_UPPER] = {STEPS_TO_FIND, STEPS_TO_IMPROVE},
                                      [KEEP_BOTH] = {STEPS_TO_IMPROVE, STEPS_TO_IMPROVE},
                                      [LOSE_LEAST] = {STEPS_TO_IMPROVE, STEPS_TO_LOSE_LESS}};
  const Mdp *mdp = &allocation->model->mdp;
  const int rows = allocation->model->limits.constraint_count;

  ScratchPool pool = {0};
  Search self = {
      allocation, aim,
      grouped_lp_create(rows, mdp->states, mdp->pairs, allocation->usages.start[mdp->pairs], &pool),
      TAKE(&pool, int, (int64_t)rows + mdp->pairs),
      TAKE(&pool, double, (int64_t)rows + mdp->pairs)};
  LpOutcome outcome = pool.exhausted ? LP_FAILED : LP_INFEASIBLE;
  if (!pool.exhausted && build(&self, count))
    outcome = branch_and_bound(&self.lp, steps[aim], self.units);
  if (outcome == LP_OPTIMAL) zero_doubles(allocation->units, mdp->pairs);
  for (int j = rows; outcome == LP_OPTIMAL && j < rows + self.lp.columns; j++)
    allocation->units[self.pair[j]] = self.units[j];
  allocation->undecided |= outcome == LP_FAILED && aim == KEEP_UPPER;
}
