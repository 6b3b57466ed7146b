/* The proof of infeasibility, a Farkas certificate: weights on the limits under which every policy
 * overspends. */
#ifndef ISOMDP_INFEASIBILITY_H
#define ISOMDP_INFEASIBILITY_H

#include "bellman/bellman.h"

typedef struct {
  Sweeper sweeper;
  double margin;       /* the least relative overspending that counts */
  double *weight;      /* a limit array, signed like a multiplier; a method fills it in */
  double *kept, *used; /* limit arrays of scratch */
  int32_t *greedy;     /* scratch */
} InfeasibilityProof;

/* Check the pool afterwards. */
InfeasibilityProof infeasibility_create(const Sweeper *sweeper, Pool *pool, double tolerance);

/* Collective. Whether the weights prove it, by one backward sweep. Scales the largest to 1. */
bool infeasibility_holds(InfeasibilityProof *proof);

/* Collective. Looks for a limit outside the range of its own usage, which needs no solver, and
 * whether that is a proof. */
bool infeasibility_by_range(InfeasibilityProof *proof);

/* Collective. Drops the constraints and stages that a proof can do without, and says what clashes.
 */
void infeasibility_explain(InfeasibilityProof *proof, char reason[MESSAGE_SIZE]);

#endif
