/* The graph of a stationary model: a policy's closed classes, and the model's end components.
 *
 * Rank 0 searches it, so it gets the targets of all the moves in question, without their
 * probabilities. Collective. A lack of memory goes to chain_status(). */
#ifndef ISOMDP_COMPONENTS_H
#define ISOMDP_COMPONENTS_H

#include "bellman/stationary/chain/policy_chain.h"

/* The strongly connected components. Those that a run can reach from the start come first. */
typedef struct {
  int32_t *of_state; /* [X] */
  bool *closed;      /* by component: no move leaves it */
  int count, reached;
} Components;

/* Local. Check the pool afterwards. */
Components components_create(const Model *model, Pool *pool);

/* Of the chain's policy. `start` is [X], and counts on rank 0. */
void components_find(PolicyChain *chain, const double *start, Components *components);

/* The maximal end components: the largest sets in which some policy stays for ever, and can go
 * from any state to any other. Numbers them in `components`, with -1 for the states outside, and
 * marks the pairs [X*U] that stay `inside`, in this rank's states. Uses the chain's policy. */
void end_components_find(PolicyChain *chain, Components *components, bool *inside);

#endif
