/* The time-parallel Cholesky factorisation of the block-tridiagonal part of A D A'.
 *
 * Each rank eliminates all of its blocks except its separator. The first rank works forward and the
 * last backward, so that two ranks do no more arithmetic than one. An inner rank works forward,
 * which creates a "spike" of fill that couples each block to its separator. It does not store the
 * spike, but sweeps twice in each solve. Only the triangular factors of the diagonal blocks are
 * stored. */
#ifndef ISOMDP_LINEAR_CHOLESKY_CHAIN_H
#define ISOMDP_LINEAR_CHOLESKY_CHAIN_H

#include "linear/cholesky/blocks.h"
#include "linear/cholesky/separators.h"

typedef struct {
  Blocks blocks;
  Separators separators;
  double *triangles; /* one for each local stage */
  bool *single;      /* for each: whether it is stored in single precision */
  Dense block, link; /* of the current stage */
  Dense spike[2];    /* its link to the separator, and the next stage's; only on an inner rank */
  double *vector[2]; /* [size] of scratch */
} Chain;

/* Allocates the factorisation. Check the pool afterwards. */
void block_chain_create(const StandardLp *lp, Pool *pool, Chain *chain);

/* Collective. Factors the matrix at the LP's metric, with a relative `shift` of the diagonal.
 * Returns false on every rank if a pivot was not positive or a stop request is overdue. */
bool block_chain_factor(Chain *chain, double shift);

/* Collective. Solves for `x`. Both vectors hold the kept equations (see state_limits.h) of all
 * local stages, and must not overlap. */
void block_chain_solve(const Chain *chain, const double *rhs, double *x);

/* These return this rank's floating-point operations in the dense part of a factorisation, and in
 * the triangular solves of one solve. */
double block_chain_factor_flops(const Chain *chain);
double block_chain_solve_flops(const Chain *chain);

#endif
