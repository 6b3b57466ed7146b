/* The time-parallel Cholesky factorisation of the block-tridiagonal part of A D A'.
 *
 * Each rank eliminates its own blocks but its separator. The first rank works forward and the last
 * backward, so that two ranks do no more arithmetic than one. A rank between them works forward and
 * carries a spike of fill back to its separator; it does not store the spike, but sweeps twice in
 * each solve. Only the triangles of the diagonal blocks are stored. */
#ifndef ISOMDP_LINEAR_CHOLESKY_CHAIN_H
#define ISOMDP_LINEAR_CHOLESKY_CHAIN_H

#include "linear/cholesky/blocks.h"
#include "linear/cholesky/separators.h"

typedef struct {
  Blocks blocks;
  Separators separators;
  double *triangles; /* one for each local stage */
  bool *single;      /* likewise */
  Dense block, link; /* of the stage in hand */
  Dense spike[2];    /* its link to the separator, and the next stage's; only on an inner rank */
  double *vector[2]; /* [size] of scratch */
} Chain;

/* Check the pool afterwards. */
void block_chain_create(const StandardLp *lp, Pool *pool, Chain *chain);

/* Collective. Factors at the LP's metric, with a relative `shift` of the diagonal. False, on
 * every rank, if a pivot was not positive or a stop is overdue. */
bool block_chain_factor(Chain *chain, double shift);

/* Collective. Both vectors are the kept equations of all stages, and must not overlap. */
void block_chain_solve(const Chain *chain, const double *rhs, double *x);

/* This rank's arithmetic in the dense part of a factorisation, and in a solve's triangles. */
double block_chain_factor_flops(const Chain *chain);
double block_chain_solve_flops(const Chain *chain);

#endif
