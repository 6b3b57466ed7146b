/* I - discount * C as a PETSc matrix, where C is the chain of a policy. It is AIJ, or a shell for a
 * preconditioner that reads the rows here.
 *
 * If the actions of a state lead to mostly the same states, the pattern covers all actions. A new
 * policy then changes only the values of some rows, and a symbolic factorisation stays valid.
 * Otherwise the pattern covers only the current policy. Collective. */
#ifndef ISOMDP_CHAIN_MATRIX_H
#define ISOMDP_CHAIN_MATRIX_H

#include "bellman/stationary/chain/shell_matrix.h"

typedef struct {
  ShellMatrix *shell;
  const Choices *choices;
  Mat matrix;
  bool is_shell, covers_all;
  double discount;
  double *loaded;   /* [pairs]: the action probabilities in the current rows */
  bool *covered;    /* [pairs] */
  bool *changed;    /* by own row: whether the last update changed it */
  double *dense;    /* [X] of zeros */
  PetscInt *listed; /* [X] of scratch */

  Pool pattern_pool;
  PetscInt *start, *column; /* this rank's rows, compressed */
  double *entry;
} ChainMatrix;

/* Local. Returns a matrix that is empty until its first update. Check the pool afterwards. */
ChainMatrix chain_matrix_create(ShellMatrix *shell, const Choices *choices, Pool *pool);
void chain_matrix_destroy(ChainMatrix *matrix);

/* Updates the matrix to the current choices. Stores in `*renewed` whether the Mat was replaced. */
PetscErrorCode chain_matrix_update(ChainMatrix *matrix, double discount, bool is_shell,
                                   bool *renewed);

/* The same for a shell that has no entries at all. */
PetscErrorCode chain_matrix_wrap(ChainMatrix *matrix, double discount);

#endif
