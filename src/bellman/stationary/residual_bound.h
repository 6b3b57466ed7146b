/* The least Bellman residual of a potential h in each closed set, rounded down:
 *
 *     min over the set's states x and allowed actions of  c + discount P h - h(x)
 *
 * A residual that was computed in double precision is lowered by the a priori bound on the error of
 * a dot product (Higham, 2002, section 3.1). Where that would lose too much, the residual is
 * computed again in extended precision from the differences h(y) - h(x), which do not cancel. */
#ifndef ISOMDP_RESIDUAL_BOUND_H
#define ISOMDP_RESIDUAL_BOUND_H

#include "bellman/stationary/chain/shell_matrix.h"
#include "bellman/stationary/chain/state_sets.h"

/* The arrays have this rank's states or pairs. */
typedef struct {
  const double *cost; /* +inf for a forbidden pair */
  const double *potential;
  const double *expected; /* discount P h as it was computed, or less */
  double affordable;      /* the largest acceptable loss from the a priori bound */
} Residuals;

/* Collective. Replaces the computed `least` of each set by one that is at most the exact one. */
void residuals_round_down(ShellMatrix *shell, const StateSets *sets, const Residuals *residuals,
                          double *least);

#endif
