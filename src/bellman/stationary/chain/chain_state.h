/* What the parts of a policy's chain share; see policy_chain.h. */
#ifndef ISOMDP_CHAIN_STATE_H
#define ISOMDP_CHAIN_STATE_H

#include "bellman/stationary/chain/block_solver.h"
#include "bellman/stationary/chain/chain_matrix.h"
#include "bellman/stationary/chain/fill.h"
#include "bellman/stationary/chain/state_sets.h"

#include <petscksp.h>

/* 1 - discount is at least this in a factorisation, which leaves five correct digits in its
 * pivots. */
static const double least_damping = 0x1p-37;

typedef enum {
  SOLVER_NONE,
  SOLVER_SWEEPS,
  SOLVER_BLOCKS,
  SOLVER_MATRIX_FREE,
  SOLVER_KRYLOV,
  SOLVER_DIRECT
} ChainSolver;

typedef struct {
  Context *context;
  ShellMatrix shell;
  StateSets kinds;
  const int32_t *kind; /* [X] */
  int largest_kind;

  /* See components_order_states(). */
  int largest_component; /* 0 until the components are known */
  int32_t *state_order;  /* [X], or NULL */
  double *pair_residual; /* [X*U]; this and the rows of all ranks are for look_ahead() */
  RowLists all_rows;
  Pool pool;

  Choices choices;
  double discount;
  bool takes_options; /* PETSc's options apply to its KSP */

  ChainSolver solver;
  Fill fill; /* its entries are 0 until it is known */
  BlockSolver blocks;
  ChainMatrix matrix;
  bool stale; /* the matrix belongs to an earlier policy */
  KSP ksp;
  int64_t iterations; /* of all its solves */

  Vec rhs, solution;
  double *work[4];
  Code fault;
} PolicyChain;

typedef struct {
  bool transposed;
  double reduction; /* of the residual; a factorisation achieves more */
  /* These are closed sets, or NULL, and apply only without the transpose. Sweeps then test only the
   * residual's span in each set, and at a discount of 1 the solution is correct up to a constant in
   * each. */
  const StateSets *sets;
} ChainTask;

static inline bool chain_has_many_kinds(const PolicyChain *chain) {
  return 8.0 * chain->largest_kind < chain->shell.p->states;
}

/* Collective. Records an allocation that has failed on any rank, and returns whether there has been
 * no failure. */
static inline bool chain_check_pool(PolicyChain *chain, const Pool *pool) {
  if (!chain->fault) chain->fault = pool_agree(chain->context, pool);
  return !chain->fault && !pool->exhausted;
}

#endif
