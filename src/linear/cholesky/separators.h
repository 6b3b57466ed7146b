/* The system that joins the ranks, solved by cyclic reduction in logarithmic depth.
 *
 * Every rank but the first keeps its first block as a separator. Once it has eliminated its other
 * blocks, what remains is a 2 by 2 block matrix on that separator ("left") and on the next rank's
 * ("right"). At level l, a rank whose number is a multiple of 2^(l+1) takes over the matrix of the
 * rank 2^l above it and eliminates the separator between them. A separator that does not exist, at
 * either end of the horizon, has zero blocks. */
#ifndef ISOMDP_LINEAR_CHOLESKY_SEPARATORS_H
#define ISOMDP_LINEAR_CHOLESKY_SEPARATORS_H

#include "base/memory.h"
#include "layout/layout.h"
#include "linear/cholesky/triangle.h"

enum { MOST_LEVELS = 31 };

typedef struct {
  int child;        /* the rank that is taken over */
  Dense panel;      /* [R | V | W]: the middle separator's factor, and its links left and right */
  double *triangle; /* R */
  double *middle;   /* [size], between the two passes of a solve */
} Level;

typedef struct {
  const Layout *layout;
  int size;
  int parent; /* who takes over from this rank, or NO_PART */
  int levels; /* at which this rank takes over */
  Level level[MOST_LEVELS];
  Dense left, cross, right; /* the matrix, contiguous, for the caller to fill in */
  double *ends;             /* [2,size]: the left and right parts of a vector */
  double *inbox;
} Separators;

/* Check the pool afterwards. */
void separators_create(const Layout *layout, int size, Pool *pool, Separators *separators);

/* Collective. Returns whether this rank's eliminations met only positive pivots. */
bool separators_factor(Separators *separators);

/* Collective. `ends` holds this rank's share of the right-hand side, and then the solution. */
void separators_solve(const Separators *separators);

#endif
