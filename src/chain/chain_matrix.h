/* I - discount * C as an AIJ matrix, where C is the chain of a policy.
 *
 * Where the actions of a state lead to much the same states, its pattern covers them all, so a new
 * policy changes only some rows' values and a symbolic factorisation lasts. Else it covers the
 * policy in hand. Collective. */
#ifndef ISOMDP_CHAIN_CHAIN_MATRIX_H
#define ISOMDP_CHAIN_CHAIN_MATRIX_H

#include "chain/move_matrix.h"

typedef struct {
  const MoveMatrix *moves;
  Mat matrix;
  bool covers_all;
  double discount;
  double *loaded; /* [pairs]: the chances that the rows have */
  bool *covered;  /* [pairs] */
  double *dense;  /* [X] of zeros */
  double *values; /* [X] of scratch */
  double *row;    /* [U] of scratch */

  Pool pattern_pool;
  PetscInt *start, *column;
} ChainMatrix;

/* Local. Check the pool afterwards. */
ChainMatrix chain_matrix_create(const MoveMatrix *moves, Pool *pool);
void chain_matrix_destroy(ChainMatrix *matrix);

/* Brings it up to a policy. `*renewed` says that it is another Mat than before. */
PetscErrorCode chain_matrix_update(ChainMatrix *matrix, const Choices *choices, double discount,
                                   bool *renewed);

#endif
