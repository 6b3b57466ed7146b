/* What the parts of a policy's chain share; see policy_chain.h. */
#ifndef ISOMDP_CHAIN_STATE_H
#define ISOMDP_CHAIN_STATE_H

#include "bellman/stationary/chain/chain_matrix.h"
#include "bellman/stationary/chain/fill.h"
#include "bellman/stationary/chain/state_sets.h"

#include <petscksp.h>

/* 1 - discount is at least this in a factorisation, which leaves its pivots five good digits. */
static const double least_damping = 0x1p-37;

typedef enum { SOLVER_NONE, SOLVER_SWEEPS, SOLVER_KRYLOV, SOLVER_DIRECT } ChainSolver;

typedef struct {
  Context *context;
  ShellMatrix shell;
  StateSets kinds;
  const int32_t *kind; /* [X] */
  int largest_kind;

  Choices choices;
  double discount;
  bool takes_options; /* PETSc's are meant for its KSP */

  ChainSolver solver;
  Fill fill; /* its entries are 0 until it is known */
  ChainMatrix matrix;
  bool stale; /* the matrix is of another policy */
  KSP ksp;
  int64_t iterations; /* of all its solves */

  Vec rhs, solution;
  double *work[4];
  Code fault;
} PolicyChain;

typedef struct {
  bool transposed;
  double reduction; /* of the residual; a factorisation gives more */
  /* Closed sets or NULL, without the transpose. Sweeps then look only at the residual's span in
   * each, and at a discount of 1 the answer is right but for a constant in each. */
  const StateSets *sets;
} ChainTask;

#endif
