/* The strongly connected components of a directed graph. Local. */
#ifndef ISOMDP_BASE_DIGRAPH_H
#define ISOMDP_BASE_DIGRAPH_H

#include "base/memory.h"

/* Node x leads to the targets from start[x] up to start[x + 1]. */
typedef struct {
  int nodes;
  int32_t *start, *target;
} Digraph;

/* The components are numbered so that no edge leads to a higher one. */
typedef struct {
  int count;
  int reached;      /* those below this number can be reached from the roots */
  int32_t *of_node; /* [nodes] */
  int32_t *member;  /* [nodes]: the nodes of each component, from first[n] up to first[n + 1] */
  int32_t *first;   /* [nodes + 1] */
  int32_t *scratch;
} StrongComponents;

/* Returns room for the components of up to `nodes` nodes. Check the pool afterwards. */
StrongComponents strong_components_create(int nodes, Pool *pool);

/* Finds those that can be reached from the roots: the nodes where `root` is positive or, if it is
 * NULL, all nodes. */
void strong_components_find(const Digraph *graph, const double *root, StrongComponents *found);

/* After that, adds the rest. */
void strong_components_complete(const Digraph *graph, StrongComponents *found);

/* Returns whether no edge leaves component n. */
bool component_is_closed(const Digraph *graph, const StrongComponents *found, int n);

static inline int component_size(const StrongComponents *found, int n) {
  return found->first[n + 1] - found->first[n];
}

#endif
