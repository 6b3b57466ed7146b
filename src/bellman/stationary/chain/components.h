/* The graph of a stationary model: a policy's closed classes, and the model's end components.
 *
 * Rank 0 searches the graph, so it receives the targets of all transitions concerned, without their
 * probabilities. Collective. chain_status() reports a lack of memory. */
#ifndef ISOMDP_COMPONENTS_H
#define ISOMDP_COMPONENTS_H

#include "bellman/stationary/chain/chain_state.h"

/* The strongly connected components. Those that are reachable from the start come first. */
typedef struct {
  int32_t *of_state; /* [X] */
  bool *closed;      /* by component: no transition leaves it */
  int count, reached;
} Components;

/* Local. Allocates room for the components. Check the pool afterwards. */
Components components_create(const Model *model, Pool *pool);

/* Finds the components of the chain's policy. `start` [X] is read only on rank 0. */
void components_find(PolicyChain *chain, const double *start, Components *components);

/* Examines the components of the graph of all allowed actions, once, and sets the chain's
 * `largest_component`. If that is at most half of the largest kind, `state_order` then lists the
 * states in reverse topological order of their components. */
void components_order_states(PolicyChain *chain);

/* Finds the maximal end components: the largest sets in which some policy stays for ever, and can
 * go from any state to any other. Numbers them in `components`, with -1 for the states outside, and
 * marks the pairs [X*U] that stay `inside`, in this rank's states. Overwrites the chain's
 * policy. */
void end_components_find(PolicyChain *chain, Components *components, bool *inside);

#endif
