/* An exact solver for A D A': the block-tridiagonal chain, and a Schur complement for the thin
 * border of whole-horizon rows. */
#ifndef ISOMDP_LINEAR_CHOLESKY_CHOLESKY_H
#define ISOMDP_LINEAR_CHOLESKY_CHOLESKY_H

#include "linear/cholesky/chain.h"

typedef struct {
  Chain chain;
  int border;        /* the whole-horizon rows, padded */
  double *responses; /* [total_count,blocks]: the chain's solution for each border column */
  Dense schur;
  double *triangle;
  double *tail;   /* [border] of scratch */
  double *column; /* one rank's equations of scratch */
  double *work;   /* one rank's variables of scratch, lent by the caller */
} Cholesky;

/* Check the pool afterwards. `work` is overwritten by each factorisation and solve. */
void cholesky_create(const StandardLp *lp, Pool *pool, double *work, Cholesky *cholesky);

/* Local. This rank's bytes, and see system_seconds(). */
double cholesky_memory(const Model *model);
double cholesky_seconds(const Model *model);

/* Collective. See block_chain_factor(). */
bool cholesky_factor(Cholesky *cholesky, double shift);

/* Collective. Both vectors are a rank's equations, and must not overlap. */
void cholesky_solve(const Cholesky *cholesky, const double *rhs, double *x);

#endif
