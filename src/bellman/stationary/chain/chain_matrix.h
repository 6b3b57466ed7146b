/* I - discount * C as a PETSc matrix, where C is the chain of a policy. It is AIJ, or a shell for a
 * preconditioner that reads the rows here.
 *
 * Where the actions of a state lead to much the same states, its pattern covers them all, so a new
 * policy changes only some rows' values and a symbolic factorisation lasts. Else it covers the
 * policy in hand. Collective. */
#ifndef ISOMDP_CHAIN_MATRIX_H
#define ISOMDP_CHAIN_MATRIX_H

#include "bellman/stationary/chain/shell_matrix.h"

typedef struct {
  ShellMatrix *shell;
  const Choices *choices;
  Mat matrix;
  bool is_shell, covers_all;
  double discount;
  double *loaded;   /* [pairs]: the probabilities that the rows have */
  bool *covered;    /* [pairs] */
  bool *changed;    /* by own row: in the last update */
  double *dense;    /* [X] of zeros */
  PetscInt *listed; /* [X] of scratch */

  Pool pattern_pool;
  PetscInt *start, *column; /* this rank's rows, compressed */
  double *entry;
} ChainMatrix;

/* Local. Check the pool afterwards. */
ChainMatrix chain_matrix_create(ShellMatrix *shell, const Choices *choices, Pool *pool);
void chain_matrix_destroy(ChainMatrix *matrix);

/* Brings it up to the choices. `*renewed` says that it is another Mat than before. */
PetscErrorCode chain_matrix_update(ChainMatrix *matrix, double discount, bool is_shell,
                                   bool *renewed);

#endif
