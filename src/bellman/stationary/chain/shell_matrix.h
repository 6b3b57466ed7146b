/* P of a stationary model as a distributed PETSc matrix, and the products with a policy's rows.
 *
 * It is a MATSHELL over the model's own rows, so nothing is copied. Arrays by state or by pair have
 * this rank's alone, from 0. Functions are collective, and leave a failure in `error`. */
#ifndef ISOMDP_SHELL_MATRIX_H
#define ISOMDP_SHELL_MATRIX_H

#include <petscmat.h>

#include "model/model.h"

/* The actions that a policy takes in this rank's states. A run ends in a state that has none. */
typedef struct {
  int32_t *start; /* [states + 1], into the other two */
  int32_t *pair;  /* as the model numbers them, ascending */
  double *probability;
} Choices;

/* A copy of one row for each state, side by side. A policy's rows lie apart in P, and a sweep over
 * them would wait for memory at each. */
typedef struct {
  int64_t start; /* with room for the state's longest row */
  int32_t pair, length;
} PackedRow;

typedef struct {
  PackedRow *row; /* [states], or NULL where it would not pay */
  int32_t *column;
  double *probability;
  bool placed; /* the rows have their starts */
} PackedRows;

typedef struct {
  const Model *model;
  const Transition *p;
  int first, states, pairs; /* this rank's first state, and its counts */
  PackedRows packed;
  Mat matrix;
  Vec by_state, by_pair; /* without arrays of their own */
  PetscErrorCode error;  /* the first on this rank */

  /* The halo: the other ranks' states that these rows lead to. */
  double *wide; /* [X], of which only this rank's states and the halo count */
  Vec whole;    /* over that */
  PetscInt *halo;
  int halo_count;
  VecScatter exchange; /* NULL on one rank */
} ShellMatrix;

/* Local. Check the pool afterwards. */
ShellMatrix shell_matrix_create(const Model *model, Pool *pool);
Choices choices_create(const ShellMatrix *shell, Pool *pool);

/* The matrix must not move afterwards. Destroy it even if this fails. */
PetscErrorCode shell_matrix_assemble(ShellMatrix *shell);
void shell_matrix_destroy(ShellMatrix *shell);

/* Every rank's `values` as one array [X], which lasts until the next product. */
double *shell_gather(ShellMatrix *shell, const double *values);

/* by_pair = P value */
void shell_expect(ShellMatrix *shell, const double *value, double *by_pair);

/* The same for the pairs that may have their state's least cost + by_pair: the action that is
 * `held`, and those whose lower bound, by_pair + `rise`, does not rule them out. The others get
 * that bound. */
void shell_expect_best(ShellMatrix *shell, const double *value, const double *cost,
                       const int32_t *held, double rise, double *by_pair);

/* out = weight * C in, where C is the policy's chain or else its transpose. */
void shell_follow(ShellMatrix *shell, const Choices *choices, bool transposed, double weight,
                  const double *in, double *out);

/* out = what flows into each state, less what flows out, under shares of at most 1. Whatever leaves
 * one state enters another to the last bit, so a minute flow between two sets of states shows
 * beside the large ones within them. `scratch` is by state. */
void shell_imbalance(ShellMatrix *shell, const Choices *choices, const double *share, double *out,
                     double *scratch);

/* Local. Makes those products faster, for this policy and those like it. */
void shell_pack(ShellMatrix *shell, const Choices *choices);

#endif
