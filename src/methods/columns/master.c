/* The restricted master LP of Dantzig-Wolfe decomposition, in the weights w >= 0 of the columns:
 *
 *     minimise  cost' w  subject to  excess' w <= allowance,  sum of w = 1
 *
 * A soft side has an excess variable, at its penalty, in place of the allowance. The weight of a
 * ray is not part of that sum. Phase 1 instead minimises t >= 0 subject to excess'
 * w <= t. The simplex method solves it in extended precision, and loosens its tolerance after each
 * failure. */
#include "methods/columns/master.h"

#include <math.h>

/* The rays, each scaled to a largest excess of 1, share this much weight with a slack. */
static const double most_circulation = 1e9;

/* A ray is made to look better by this fraction. At the master's prices its cycle then costs
 * slightly more than nothing, which the next pricing problem needs in order to have a bound. */
static const double ray_favour = 1e-9;

Master master_create(int columns, int sides, Pool *pool) {
  return (Master){
      .sides = sides,
      .penalty = TAKE(pool, double, sides),
      .lp = grouped_lp_create(sides, 2, columns + sides + 2, (columns + 1L) * sides, pool)};
}

static double largest_excess(const Master *self, int j) {
  double largest = 0;
  for (int s = 0; s < self->sides; s++)
    largest = fmax(largest, fabs(self->excess[j * self->sides + s]));
  return fmin(largest, 1e100);
}

static double scale_of(const Master *self, int j) {
  return self->is_ray[j] && largest_excess(self, j) > 0 ? 1 / largest_excess(self, j) : 1;
}

static bool is_soft(const Master *self, int side) { return self->penalty[side] < INFINITY; }

/* Adds the excess of each soft side or, in phase 1, the common excess t of the hard ones. */
static void add_excesses(Master *self) {
  GroupedLp *lp = &self->lp;
  if (!self->cost) grouped_lp_add_column(lp, NO_GROUP, 1, INFINITY);
  for (int s = 0; s < self->sides; s++) {
    if (is_soft(self, s)) lp->upper[s] = self->cost ? 0 : INFINITY;
    if (self->cost && is_soft(self, s))
      grouped_lp_add_column(lp, NO_GROUP, self->penalty[s], INFINITY);
    if (!self->cost != is_soft(self, s)) grouped_lp_add_entry(lp, s, -1);
  }
}

/* Builds the LP. Its rows are the sides. The weights form one group, and the rays another, after
 * its slack. The excesses come last. The cost of least magnitude is
 * subtracted from all costs. */
static void build(Master *self) {
  GroupedLp *lp = &self->lp;
  double least = INFINITY;
  for (int j = 0; self->cost && j < self->columns; j++)
    if (!self->is_ray[j] && fabs(self->cost[j]) < fabs(least)) least = self->cost[j];
  for (int s = 0; s < self->sides; s++) {
    lp->lower[s] = -INFINITY;
    lp->upper[s] = self->cost ? self->allowance : 0;
  }
  lp->total[0] = 1;
  lp->total[1] = most_circulation;
  grouped_lp_clear(lp, self->sides);
  grouped_lp_add_column(lp, 1, 0, INFINITY);
  for (int j = 0; j < self->columns; j++) {
    const bool is_long = self->is_ray[j] || (self->has_long_runs && largest_excess(self, j) > 1e4);
    const double favour = is_long ? ray_favour : 0;
    const double scale = scale_of(self, j);
    const Precise cost = self->cost ? scale * (self->cost[j] - favour * fabs(self->cost[j])) : 0;
    grouped_lp_add_column(lp, self->is_ray[j], self->cost && !self->is_ray[j] ? cost - least : cost,
                          INFINITY);
    for (int s = 0; s < self->sides; s++) {
      const double excess = fmin(fmax(self->excess[j * self->sides + s], -1e100), 1e100);
      grouped_lp_add_entry(lp, s, scale * (excess - favour * fabs(excess)));
    }
  }
  add_excesses(self);
}

/* Returns a ray's cost, with the penalties of the soft limits that it would exceed. */
static double ray_cost(const Master *self, int j) {
  double cost = self->cost[j];
  for (int s = 0; s < self->sides; s++)
    if (is_soft(self, s)) cost += self->penalty[s] * fmax(self->excess[j * self->sides + s], 0);
  return cost;
}

/* Returns whether the rays with these weights, taken together, gain and are held back by no limit.
 */
static bool is_unbounded(const Master *self, const Precise *weight) {
  for (int s = -1; s < self->sides; s++) {
    if (s >= 0 && is_soft(self, s)) continue;
    Precise sum = 0;
    Precise gross = 0;
    for (int j = 0; j < self->columns; j++) {
      const double entry =
          !self->is_ray[j] ? 0 : (s < 0 ? ray_cost(self, j) : self->excess[j * self->sides + s]);
      sum += weight[j] * scale_of(self, j) * entry;
      gross += weight[j] * scale_of(self, j) * fabs(entry);
    }
    if (s < 0 ? !(sum < -1e-6 * gross) : sum > 1e-7 * gross && sum > 1e-7 * most_circulation)
      return false;
  }
  return true;
}

/* Returns a ray along which the master is unbounded, or -1. `weight` is the solution, or NULL. */
static int find_unbounded(const Master *self, const Precise *weight) {
  const bool is_spent = weight && weight[-1] < 0.5 * most_circulation && is_unbounded(self, weight);
  for (int j = 0; j < self->columns; j++) {
    bool is_free = self->is_ray[j] && ray_cost(self, j) < 0;
    if (is_free && is_spent && weight[j] > 1e-3 * most_circulation / self->columns) return j;
    for (int s = 0; s < self->sides; s++)
      is_free &= is_soft(self, s) || self->excess[j * self->sides + s] <= 0;
    if (is_free) return j;
  }
  return -1;
}

bool master_solve(Master *master) {
  static const Precise tolerances[] = {1e-17L, 1e-15L, 1e-13L, 1e-11L};
  const GroupedLp *lp = &master->lp;
  bool solved = false;
  build(master);
  for (int n = 0; n < LENGTH(tolerances) && !solved; n++)
    solved = grouped_lp_solve(lp, tolerances[n], false) == LP_OPTIMAL;
  const Precise *weight = lp->value + master->sides + 1;
  master->unbounded = master->cost ? find_unbounded(master, solved ? weight : NULL) : -1;
  master->value = master->cost ? 0 : fmax((double)weight[master->columns], 0);
  for (int j = 0; solved && j < master->columns; j++) {
    master->weight[j] = fmax((double)weight[j], 0) * scale_of(master, j);
    if (master->cost) master->value += master->weight[j] * master->cost[j];
  }
  const Precise *excess = weight + master->columns;
  for (int s = 0; solved && s < master->sides; s++) {
    master->dual[s] = fmax(-(double)lp->reduced[s], 0);
    if (master->cost && is_soft(master, s))
      master->value += master->penalty[s] * fmax((double)*excess++, 0);
  }
  return solved || master->unbounded >= 0;
}
