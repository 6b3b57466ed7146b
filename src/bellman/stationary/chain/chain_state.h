/* What the parts of a policy's chain share; see policy_chain.h. */
#ifndef ISOMDP_CHAIN_STATE_H
#define ISOMDP_CHAIN_STATE_H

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

  Choices choices;
  double discount;
  bool takes_options; /* PETSc's options apply to its KSP */

  ChainSolver solver;
  Fill fill; /* its entries are 0 until it is known */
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

#endif
