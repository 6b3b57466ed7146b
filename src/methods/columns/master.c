/* The restricted master LP of Dantzig-Wolfe decomposition, in the weights w >= 0 of the columns:
 *
 *     minimise  cost' w  subject to  excess' w <= allowance,  sum of w = 1
 *
 * The weight of a ray is not part of that sum. Phase 1 instead minimises t >= 0 subject to excess'
 * w <= t. The simplex method solves it in extended precision, and loosens its tolerance after each
 * failure. */
#include "methods/columns/master.h"

#include <math.h>

/* The rays share this much weight with a slack, and a master that wants half of it is unbounded. */
static const double most_circulation = 1e15;

/* A ray is made to look better by this fraction. At the master's prices its cycle then costs
 * slightly more than nothing, which the next pricing problem needs in order to have a bound. */
static const double ray_favour = 1e-9;

Master master_create(int columns, int sides, Pool *pool) {
  return (Master){.sides = sides,
                  .lp = grouped_lp_create(sides, 2, columns + 2, (columns + 1L) * sides, pool)};
}

/* Builds the LP. Its rows are the sides, and the weights form one group. In phase 1, a last column
 * is the common excess t. The smallest cost is subtracted from all costs. */
static void build(Master *self) {
  GroupedLp *lp = &self->lp;
  double least = INFINITY;
  for (int j = 0; self->cost && j < self->columns; j++)
    if (!self->is_ray[j]) least = fmin(least, self->cost[j]);
  for (int s = 0; s < self->sides; s++) {
    lp->lower[s] = -INFINITY;
    lp->upper[s] = self->cost ? self->allowance : 0;
  }
  lp->total[0] = 1;
  lp->total[1] = most_circulation;
  grouped_lp_clear(lp, self->sides);
  grouped_lp_add_column(lp, 1, 0, INFINITY);
  for (int j = 0; j < self->columns; j++) {
    const double favour = self->is_ray[j] ? ray_favour : 0;
    const Precise cost = self->cost ? self->cost[j] - favour * fabs(self->cost[j]) : 0;
    grouped_lp_add_column(lp, self->is_ray[j], self->cost && !self->is_ray[j] ? cost - least : cost,
                          INFINITY);
    for (int s = 0; s < self->sides; s++) {
      const double excess = fmin(fmax(self->excess[j * self->sides + s], -1e100), 1e100);
      grouped_lp_add_entry(lp, s, excess - favour * fabs(excess));
    }
  }
  if (self->cost) return;
  grouped_lp_add_column(lp, NO_GROUP, 1, INFINITY);
  for (int s = 0; s < self->sides; s++) grouped_lp_add_entry(lp, s, -1);
}

bool master_solve(Master *master) {
  static const Precise tolerances[] = {1e-17L, 1e-15L, 1e-13L, 1e-11L};
  const GroupedLp *lp = &master->lp;
  bool solved = false;
  build(master);
  for (int n = 0; n < LENGTH(tolerances) && !solved; n++)
    solved = grouped_lp_solve(lp, tolerances[n], false) == LP_OPTIMAL;
  const Precise *weight = lp->value + master->sides + 1;
  const bool is_unbounded = solved && master->cost && weight[-1] < 0.5 * most_circulation;
  master->unbounded = -1;
  for (int j = 0; is_unbounded && j < master->columns; j++)
    if (master->cost[j] < 0 && weight[j] > 1e-3 * most_circulation / master->columns)
      master->unbounded = j;
  master->value = master->cost ? 0 : fmax((double)weight[master->columns], 0);
  for (int j = 0; solved && j < master->columns; j++) {
    master->weight[j] = fmax((double)weight[j], 0);
    if (master->cost) master->value += master->weight[j] * master->cost[j];
  }
  for (int s = 0; solved && s < master->sides; s++)
    master->dual[s] = fmax(-(double)lp->reduced[s], 0);
  return solved;
}
