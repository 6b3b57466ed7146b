/* The interface of a back end for the normal equations A D A' x = r. A back end gives the KSP a
 * matrix, and a preconditioner that factors and solves. The user's PETSc options are applied
 * afterwards. Functions are collective unless they say otherwise. */
#ifndef ISOMDP_LINEAR_BACKEND_H
#define ISOMDP_LINEAR_BACKEND_H

#include "base/petsc_vector.h"

#include "linear/standard_lp.h"

typedef struct BackendState BackendState;

typedef struct {
  /* Returns whether the PETSc options or the model's shape call for this back end. It is NULL for a
   * back end that accepts every model. */
  bool (*is_wanted)(const Model *model);

  /* Local. Returns an estimate of this rank's memory, in bytes. */
  double (*memory)(const Model *model);

  /* Returns the time that system_seconds() describes. */
  double (*seconds)(const Model *model);

  /* Local. Returns the back end's state; check the pool afterwards. A factorisation or a solve may
   * overwrite `scratch`, which has one entry per variable. */
  BackendState *(*create)(const StandardLp *lp, Pool *pool, double *scratch);

  /* Sets the KSP's default type and preconditioner. */
  PetscErrorCode (*configure)(BackendState *state, KSP ksp);

  /* Updates the matrix to the LP's current metric, with a relative `shift` of the diagonal.
   * KSPSetUp() then factors it, and reports a bad pivot or an overdue stop request as a failed
   * preconditioner. */
  PetscErrorCode (*update)(BackendState *state, double shift, Mat *normal);

  void (*destroy)(BackendState *state);
} Backend;

#endif
