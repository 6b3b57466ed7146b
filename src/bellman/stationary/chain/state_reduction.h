/* Stationary distributions by state reduction (Grassmann, Taksar and Heyman, 1985).
 *
 * This is Gaussian elimination in which each pivot is the sum of its row's other entries. Nothing
 * is subtracted, so every share has a small relative error however seldom the chain moves between
 * its parts. The matrix is dense, so it serves only small classes. */
#ifndef ISOMDP_STATE_REDUCTION_H
#define ISOMDP_STATE_REDUCTION_H

#include "bellman/stationary/chain/policy_chain.h"

/* Collective. Stores weights, for this rank's states, in proportion to the stationary distribution
 * of each of the chain's closed `classes`. Returns false, and stores nothing, if those have too
 * many states. */
bool reduce_states(PolicyChain *chain, const StateSets *classes, double *weight);

#endif
