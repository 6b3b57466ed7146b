/* P of a stationary model as a distributed PETSc matrix, and the products with a policy's rows.
 *
 * It is a MATSHELL over the model's own rows, so nothing is copied. Arrays by state or by pair
 * cover only this rank's, indexed from 0. Functions are collective, and record a failure in
 * `error`. */
#ifndef ISOMDP_SHELL_MATRIX_H
#define ISOMDP_SHELL_MATRIX_H

#include <petscmat.h>

#include "bellman/stationary/chain/halo.h"

/* The actions that a policy takes in this rank's states. The process terminates in a state that has
 * none. */
typedef struct {
  int32_t *start; /* [states + 1], into the other two */
  int32_t *pair;  /* as the model numbers them, ascending */
  double *probability;
} Choices;

/* A contiguous copy of one row for each state. A policy's rows are scattered in P, so a sweep over
 * them would miss the cache at each. */
typedef struct {
  int64_t start; /* with room for the state's longest row */
  int32_t pair, length;
} PackedRow;

typedef struct {
  PackedRow *row; /* [states], or NULL where it would not pay */
  int32_t *column;
  double *probability;
  bool placed; /* the rows' offsets have been assigned */
} PackedRows;

typedef struct {
  const Model *model;
  const Transition *p;
  int first, states, pairs; /* this rank's first state, and its counts */
  PackedRows packed;
  double *all_pairs; /* [X*U] of scratch, if a whole product costs less than this rank's rows */
  Mat matrix;
  Vec by_state, by_pair; /* without arrays of their own */
  PetscErrorCode error;  /* the first on this rank */
  Halo halo;
} ShellMatrix;

/* Local. Returns whether P is a product of factors whose rows, or graph, would take the memory that
 * the product saves. */
static inline bool is_large_product(const Transition *p) {
  return !p->stored.start && p->entries > 1 << 25;
}

/* Local. These allocate the arrays. Check the pool afterwards. */
ShellMatrix shell_matrix_create(const Model *model, Pool *pool);
Choices choices_create(const ShellMatrix *shell, Pool *pool);

/* Creates the PETSc objects. `shell` must stay at this address afterwards. Destroy it even if this
 * fails. */
PetscErrorCode shell_matrix_assemble(ShellMatrix *shell);
void shell_matrix_destroy(ShellMatrix *shell);

/* Returns all ranks' `values` as one array [X], which stays valid until the next product. */
double *shell_gather(ShellMatrix *shell, const double *values);

/* Computes by_pair = P value. */
void shell_expect(ShellMatrix *shell, const double *value, double *by_pair);

/* Computes the same product, but only for the pairs that may minimise cost + by_pair in their
 * state. Those are the `held` action, and the actions that the lower bound by_pair + `rise` does
 * not rule out. The other pairs get that bound. */
void shell_expect_best(ShellMatrix *shell, const double *value, const double *cost,
                       const int32_t *held, double rise, double *by_pair);

/* Computes out = weight * C in, where C is the policy's chain or, if `transposed`, its
 * transpose. */
void shell_follow(ShellMatrix *shell, const Choices *choices, bool transposed, double weight,
                  const double *in, double *out);

/* Stores in `out` each state's inflow minus its outflow, for probabilities `share` of at most 1.
 * The flow that leaves one state enters another to the last bit, so a tiny flow between two sets of
 * states is not lost among the large flows within them. `scratch` has one entry per state. */
void shell_imbalance(ShellMatrix *shell, const Choices *choices, const double *share, double *out,
                     double *scratch);

/* Local. Packs the policy's rows, which speeds up the products for this policy and similar ones. */
void shell_pack(ShellMatrix *shell, const Choices *choices);

#endif
