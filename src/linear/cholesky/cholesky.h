/* A direct solver for A D A'. It combines the block-tridiagonal factorisation of chain.h with a
 * Schur complement for the thin border of whole-horizon rows. */
#ifndef ISOMDP_LINEAR_CHOLESKY_CHOLESKY_H
#define ISOMDP_LINEAR_CHOLESKY_CHOLESKY_H

#include "linear/cholesky/chain.h"

typedef struct {
  Chain chain;
  int border;        /* the number of whole-horizon rows, padded */
  double *responses; /* [total_count,blocks]: the chain's solution for each border column */
  Dense schur;
  double *triangle;
  double *tail;   /* [border] of scratch */
  double *column; /* one rank's equations of scratch */
  double *work;   /* one rank's variables of scratch, lent by the caller */
} Cholesky;

/* Allocates the solver; check the pool afterwards. Each factorisation and solve overwrites
 * `work`. */
void cholesky_create(const StandardLp *lp, Pool *pool, double *work, Cholesky *cholesky);

/* Local. These return this rank's memory in bytes, and the time that system_seconds() describes. */
double cholesky_memory(const Model *model);
double cholesky_seconds(const Model *model);

/* Collective. Factors the matrix, and returns false as block_chain_factor() does. */
bool cholesky_factor(Cholesky *cholesky, double shift);

/* Collective. Solves for `x`. Both vectors hold this rank's equations, and must not overlap. */
void cholesky_solve(const Cholesky *cholesky, const double *rhs, double *x);

#endif
