/* The same program in whole numbers, by branch and bound. Local. */
#ifndef ISOMDP_SIMPLEX_BRANCH_BOUND_H
#define ISOMDP_SIMPLEX_BRANCH_BOUND_H

#include "simplex/grouped_lp.h"

/* Counted in linear programs, so that a search ends in the same way on every machine. */
typedef struct {
  int to_find;    /* a first solution */
  int to_improve; /* once there is one, in all */
} BranchSteps;

/* Every column has whole, finite bounds, which are overwritten. With LP_OPTIMAL `best`, by
 * variable, holds the best solution that was met. LP_FAILED leaves the question open. */
LpOutcome branch_and_bound(const GroupedLp *lp, BranchSteps steps, double *best);

#endif
