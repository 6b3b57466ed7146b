/* The policy that is best in the worst case. */
#ifndef ISOMDP_SOLVER_ROBUST_SOLVE_H
#define ISOMDP_SOLVER_ROBUST_SOLVE_H

#include "certificate/result.h"
#include "robust/adversary.h"

/* Collective. Replaces the nominal optimum in `result`, which is not yet complete, by a robust
 * policy. Its objective, its values and its use of the limits are then those of the worst case.
 * `started` is when the solve began, by MPI_Wtime(). */
Code robust_solve(Adversary *adversary, const Settings *settings, double started, Result *result);

#endif
