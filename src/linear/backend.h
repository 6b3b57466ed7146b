/* A back end for the normal equations A D A' x = r. It gives the KSP a matrix and a preconditioner,
 * which factor and solve. The user's PETSc options are applied on top. Functions are collective
 * unless they say otherwise. */
#ifndef ISOMDP_LINEAR_BACKEND_H
#define ISOMDP_LINEAR_BACKEND_H

#include "base/petsc_vector.h"

#include "linear/standard_lp.h"

typedef struct BackendState BackendState;

typedef struct {
  /* Whether the PETSc options or the model's shape ask for it. NULL accepts everything. */
  bool (*is_wanted)(const Model *model);

  /* Local. An estimate of this rank's bytes. */
  double (*memory)(const Model *model);

  /* See system_seconds(). */
  double (*seconds)(const Model *model);

  /* Local. Check the pool afterwards. A factorisation or a solve may overwrite `scratch`, by
   * variable. */
  BackendState *(*create)(const StandardLp *lp, Pool *pool, double *scratch);

  /* Sets the KSP's default type and preconditioner. */
  PetscErrorCode (*configure)(BackendState *state, KSP ksp);

  /* Brings the matrix up to the LP's metric, with a relative `shift` of the diagonal. KSPSetUp()
   * then factors it, and reports a bad pivot, or an overdue stop, as a failed preconditioner. */
  PetscErrorCode (*update)(BackendState *state, double shift, Mat *normal);

  void (*destroy)(BackendState *state);
} Backend;

#endif
