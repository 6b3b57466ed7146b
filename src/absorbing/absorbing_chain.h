/* A Markov chain that is left in the end, and its linear systems. All functions are local.
 *
 * A row has its probabilities p(x,y) to other states, and that of leaving the chain. With their sum
 * s(x), the values h and the expected visits v solve
 *
 *     s(x) h(x) - sum of p(x,y) h(y) = rhs(x),    s(y) v(y) - sum of v(x) p(x,y) = start(y)
 *
 * The strongly connected components are solved one after another. */
#ifndef ISOMDP_ABSORBING_CHAIN_H
#define ISOMDP_ABSORBING_CHAIN_H

#include "absorbing/elimination.h"

typedef struct {
  ChainRows rows;              /* the caller fills these in */
  StrongComponents components; /* set by absorbing_classify() */
  int factored;                /* the number of components that have factors */
  Elimination elimination;
} AbsorbingChain;

/* Returns a chain with room for this many states and entries. Check the pool afterwards. */
AbsorbingChain absorbing_create(Context *context, int states, int64_t entries, Pool *pool);
void absorbing_destroy(AbsorbingChain *chain);

/* Finds the components, with the roots of strong_components_find(), and uncuts every state. */
void absorbing_classify(AbsorbingChain *chain, const double *root);

/* Returns whether the chain never leaves component n. Some state of it must then be cut. */
bool absorbing_is_closed(const AbsorbingChain *chain, int n);

/* Factors the components that the roots reach. `whole` eliminates them all completely and as one,
 * for tree_values(). Returns false if that takes too much time or memory. */
bool absorbing_factor(AbsorbingChain *chain, bool whole);

/* Each turns `x` from the right-hand side into the solution, and returns the largest residual of
 * any iterative solve, which is infinite after a failure. */
double absorbing_values(AbsorbingChain *chain, double *x);
double absorbing_visits(AbsorbingChain *chain, double *x);

#endif
