/* The proof of infeasibility, a Farkas certificate: weights on the limits for which every policy's
 * weighted usage exceeds the weighted limits. */
#ifndef ISOMDP_INFEASIBILITY_H
#define ISOMDP_INFEASIBILITY_H

#include "bellman/bellman.h"

typedef struct {
  Sweeper sweeper;
  double margin;       /* the least relative excess that proves infeasibility */
  double *weight;      /* a limit array, signed like a multiplier; a method fills it in */
  double *kept, *used; /* limit arrays of scratch */
  int32_t *greedy;     /* scratch */
} InfeasibilityProof;

/* Returns a proof with zero weights that shares the sweeper's state. Check the pool afterwards. */
InfeasibilityProof infeasibility_create(const Sweeper *sweeper, Pool *pool, double tolerance);

/* Collective. Returns whether the weights prove infeasibility, and scales the largest to 1. This
 * takes one backward sweep and, if that succeeds, a forward sweep to size the rounding error. */
bool infeasibility_holds(InfeasibilityProof *proof);

/* Collective. Puts weights on the limits that lie outside the range of their own usage, which needs
 * no solver. Returns whether they prove infeasibility. */
bool infeasibility_by_range(InfeasibilityProof *proof);

/* Collective. Removes the constraints and stages that the proof does not need, and stores in
 * `reason` a description of those that conflict. */
void infeasibility_explain(InfeasibilityProof *proof, char reason[MESSAGE_SIZE]);

#endif
