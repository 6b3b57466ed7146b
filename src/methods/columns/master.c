/* The restricted master LP of Dantzig-Wolfe decomposition, in the weights w >= 0 of the columns:
 *
 *     minimise  cost' w  subject to  excess' w <= allowance,  sum of w = 1
 *
 * Phase 1 instead minimises t >= 0 subject to excess' w <= t. The simplex method solves it in
 * extended precision, and loosens its tolerance after each failure. */
#include "methods/columns/master.h"

#include <math.h>

Master master_create(int columns, int sides, Pool *pool) {
  return (Master){.sides = sides,
                  .lp = grouped_lp_create(sides, 1, columns + 1, (columns + 1L) * sides, pool)};
}

/* Builds the LP. Its rows are the sides, and the weights form one group. In phase 1, a last column
 * is the common excess t. The smallest cost is subtracted from all costs. */
static void build(Master *self) {
  GroupedLp *lp = &self->lp;
  double least = INFINITY;
  for (int j = 0; self->cost && j < self->columns; j++) least = fmin(least, self->cost[j]);
  for (int s = 0; s < self->sides; s++) {
    lp->lower[s] = -INFINITY;
    lp->upper[s] = self->cost ? self->allowance : 0;
  }
  lp->total[0] = 1;
  grouped_lp_clear(lp, self->sides);
  for (int j = 0; j < self->columns; j++) {
    grouped_lp_add_column(lp, 0, self->cost ? (Precise)self->cost[j] - least : 0, INFINITY);
    for (int s = 0; s < self->sides; s++)
      grouped_lp_add_entry(lp, s, fmin(fmax(self->excess[j * self->sides + s], -1e100), 1e100));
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
  const Precise *weight = lp->value + master->sides;
  master->value = master->cost ? 0 : fmax((double)weight[master->columns], 0);
  for (int j = 0; solved && j < master->columns; j++) {
    master->weight[j] = fmax((double)weight[j], 0);
    if (master->cost) master->value += master->weight[j] * master->cost[j];
  }
  for (int s = 0; solved && s < master->sides; s++)
    master->dual[s] = fmax(-(double)lp->reduced[s], 0);
  return solved;
}
