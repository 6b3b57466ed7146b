/* Solves (I - discount C) x = b, or its transpose, by block substitution over the strongly
 * connected components of the policy's chain C. It suits a model whose components are all small.
 * Every rank gathers the whole chain and repeats the solve. */
#ifndef ISOMDP_BLOCK_SOLVER_H
#define ISOMDP_BLOCK_SOLVER_H

#include "absorbing/absorbing_chain.h"
#include "bellman/stationary/chain/shell_matrix.h"

/* Starts as {0}. */
typedef struct {
  AbsorbingChain chain;
  int64_t *start; /* [X + 1]: the chain's rows, as layout_gather_rows() needs them */
  int64_t room;   /* for entries */
  Pool pool;
} BlockSolver;

void block_solver_destroy(BlockSolver *solver);

/* Collective. Factors the chain of these choices, at a discount below 1. Returns false if that
 * takes too much time or memory. */
bool block_solver_factor(BlockSolver *solver, const ShellMatrix *shell, const Choices *choices,
                         double discount);

/* Collective. Stores the solution for this rank's states, and returns whether it has found one. */
bool block_solver_solve(BlockSolver *solver, ShellMatrix *shell, bool transposed, const double *rhs,
                        double *x);

#endif
