/* Sparse state elimination for the systems of absorbing_chain.h. All functions are local.
 *
 * This is Gaussian elimination in which each pivot is the sum of its row's other entries
 * (Grassmann, Taksar and Heyman, 1985). Nothing is subtracted, so every factor has a small relative
 * error, however rarely the chain is left. Where the fill grows too large, the states that remain,
 * the core, go to a Krylov method instead. */
#ifndef ISOMDP_ELIMINATION_H
#define ISOMDP_ELIMINATION_H

#include "base/digraph.h"

typedef struct {
  Digraph graph; /* without self-loops; a target may be repeated */
  double *probability;
  double *leaving;
  bool *is_cut; /* the chain ends in this state, whatever its row says */
} ChainRows;

/* The states that are eliminated together: those of set `number`, or all if `set` is NULL. */
typedef struct {
  int first, size; /* its place in a list of all states */
  const int32_t *member, *set;
  int number;
} Block;

typedef struct {
  int32_t state;
  double probability;
} Link;

/* A list of links in the elimination's arena. */
typedef struct {
  int64_t at;
  int32_t length, room;
} Links;

typedef struct {
  Links out, in; /* the row and the column; after its elimination, those of U and of L */
  double leaving, pivot;
  int32_t sources;    /* the entries of its column that are not yet eliminated */
  int32_t place;      /* in the order of elimination, or -1 */
  int32_t slot;       /* scratch, otherwise -1 */
  int32_t eliminated; /* of a block's first state: how many of the block's are not in its core */
} Pivot;

typedef struct {
  Context *context;
  int states;
  Pool pool; /* of the next three, which a chain without cycles never needs */
  Pivot *state;
  int32_t *order;   /* by place */
  int32_t *matched; /* scratch */
  Link *arena;
  int64_t used, room;
  bool exhausted;
  bool is_thorough; /* a Krylov method has failed, so no core is left any more */
  double work;      /* the links that it has visited */
  struct Core *cores;
} Elimination;

/* Frees an elimination, which starts with only its first two fields set. */
void elimination_destroy(Elimination *self);

/* Drops all factors. */
void elimination_clear(Elimination *self);

/* Factors a block. Transitions out of it count as leaving. A block without a set is eliminated
 * completely. Returns false if that takes too much time or memory. */
bool eliminate_block(Elimination *self, const ChainRows *rows, const Block *block);

/* These solve a block's two systems in place. They return the norm of the core's residual, or
 * infinity if its Krylov method has failed; a new factorisation then leaves no core. */
double block_values(Elimination *self, const Block *block, double *x);
double block_visits(Elimination *self, const Block *block, double *x);

/* Values as a tree of differences: h(x) = h(base(x)) + offset(x), where the base of -1 has the
 * value 0. Each state's base is its likeliest successor when it is eliminated. States between which
 * the chain moves 1e100 times before it leaves can then differ by 1e-100 and still be told apart.
 */
typedef struct {
  int32_t *base;
  double *offset;
  long double *value; /* h itself */
  double *gross;      /* the sum of the magnitudes of its offsets */
} ValueTree;

/* Solves for the values of all `count` states, which must be one block without a core. It
 * overwrites `rhs`. */
void tree_values(const Elimination *self, int count, double *rhs, const ValueTree *tree);

/* Returns h(y) - h(x), and adds the magnitudes of its terms to `*gross`. */
long double tree_difference(const Elimination *self, const ValueTree *tree, int y, int x,
                            long double *gross);

#endif
