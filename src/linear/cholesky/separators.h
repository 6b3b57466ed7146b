/* The reduced system that couples the ranks, solved by block cyclic reduction in logarithmic depth.
 *
 * Every rank but the first keeps its first block as a separator. Once it has eliminated its other
 * blocks, what remains is a 2 by 2 block matrix on that separator ("left") and on the next rank's
 * ("right"). At level l, a rank whose number is a multiple of 2^(l+1) merges the matrix of the rank
 * 2^l above it into its own, and eliminates the separator between them. A separator that does not
 * exist, at either end of the horizon, has zero blocks. */
#ifndef ISOMDP_LINEAR_CHOLESKY_SEPARATORS_H
#define ISOMDP_LINEAR_CHOLESKY_SEPARATORS_H

#include "base/memory.h"
#include "layout/layout.h"
#include "linear/cholesky/triangle.h"

enum { MOST_LEVELS = 31 };

typedef struct {
  int child;        /* the rank whose matrix is merged at this level */
  Dense panel;      /* [R | V | W]: the middle separator's factor, and its links left and right */
  double *triangle; /* R, packed */
  double *middle;   /* [size], between the two passes of a solve */
} Level;

typedef struct {
  const Layout *layout;
  int size;
  int parent; /* the rank that merges this rank's matrix, or NO_PART */
  int levels; /* the number of levels at which this rank merges another's */
  Level level[MOST_LEVELS];
  Dense left, cross, right; /* the matrix, contiguous, for the caller to fill in */
  double *ends;             /* [2,size]: the left and right parts of a vector */
  double *inbox;
} Separators;

/* Allocates this rank's levels. Check the pool afterwards. */
void separators_create(const Layout *layout, int size, Pool *pool, Separators *separators);

/* Collective. Factors the system, and returns whether all pivots on this rank were positive. */
bool separators_factor(Separators *separators);

/* Collective. Solves the system. `ends` holds this rank's contribution to the right-hand side on
 * entry, and the solution on return. */
void separators_solve(const Separators *separators);

#endif
