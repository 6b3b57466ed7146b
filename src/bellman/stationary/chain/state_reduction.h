/* Stationary distributions by state reduction (Grassmann, Taksar and Heyman, 1985).
 *
 * This is Gaussian elimination in which each pivot is the sum of its row's other entries. Nothing
 * is subtracted, so every probability has a small relative error, however rare the transitions
 * between parts of the chain are. The matrix is dense, so the method suits only small classes. */
#ifndef ISOMDP_STATE_REDUCTION_H
#define ISOMDP_STATE_REDUCTION_H

#include "bellman/stationary/chain/policy_chain.h"

/* Collective. Stores weights, for this rank's states, in proportion to the stationary distribution
 * of each of the chain's closed `classes`. Returns false, and stores nothing, if those have too
 * many states or memory runs out. */
bool reduce_states(PolicyChain *chain, const StateSets *classes, double *weight);

#endif
