/* The master problem of column generation, on GLPK: the best mixture of a few policies. Local. */
#ifndef ISOMDP_METHODS_COLUMNS_MASTER_H
#define ISOMDP_METHODS_COLUMNS_MASTER_H

#include "base/memory.h"

typedef struct {
  int columns, sides;
  const double *cost;   /* [columns]; NULL minimises the largest excess instead */
  const double *excess; /* [columns,sides]: each policy's relative excess over each limit */
  double allowance;     /* with a cost, the excess that a mixture may have */

  double *weight; /* [columns], the solution */
  double *dual;   /* [sides], at least 0 */
  double value;

  int *index;    /* [sides + 2] of scratch */
  double *entry; /* the same */
} Master;

/* False if GLPK finds no optimum. */
bool master_solve(Master *master);

#endif
