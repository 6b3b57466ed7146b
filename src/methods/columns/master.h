/* The restricted master problem of column generation, which finds the best mixture of a few
 * policies. Every function here is local. */
#ifndef ISOMDP_METHODS_COLUMNS_MASTER_H
#define ISOMDP_METHODS_COLUMNS_MASTER_H

#include "simplex/grouped_lp.h"

typedef struct {
  int columns, sides;
  const double *cost;   /* [columns]; NULL minimises the largest excess instead */
  const double *excess; /* [columns,sides]: each policy's relative excess over each limit */
  const bool *is_ray;   /* [columns]: a cycle, which may be added in any amount */
  double *penalty;      /* [sides]: the cost of a relative excess of 1; infinite if it is hard */
  bool has_long_runs;   /* a column of huge excess is nearly a ray */
  double allowance;     /* with a cost, the excess that a mixture may have */

  double *weight; /* [columns], the solution */
  double *dual;   /* [sides], at least 0 */
  double value;
  int unbounded; /* a ray that the limits do not hold back, or -1 */

  GroupedLp lp;
} Master;

/* Returns a master with room for `columns`. Check the pool afterwards. */
Master master_create(int columns, int sides, Pool *pool);

/* Stores the optimal weights, duals and value. Returns false if it finds no optimum. */
bool master_solve(Master *master);

#endif
