/* Solves a GroupedLp with integer columns, by branch and bound. Local. */
#ifndef ISOMDP_SIMPLEX_BRANCH_BOUND_H
#define ISOMDP_SIMPLEX_BRANCH_BOUND_H

#include "simplex/grouped_lp.h"

/* The search's budget. It counts linear programs, so that a search ends in the same way on every
 * machine. */
typedef struct {
  int to_find;    /* until a first solution is found */
  int to_improve; /* in total, once there is one */
} BranchSteps;

/* Searches for the best integer solution. Every column must have finite integer bounds, which are
 * overwritten. Returns LP_OPTIMAL if `best`, by variable, holds the best solution found, which need
 * not be optimal if the search was cut short. LP_FAILED means that feasibility is undecided. */
LpOutcome branch_and_bound(const GroupedLp *lp, BranchSteps steps, double *best);

#endif
