/* PETSc's vectors over our own arrays. Collective. */
#ifndef ISOMDP_BASE_PETSC_VECTOR_H
#define ISOMDP_BASE_PETSC_VECTOR_H

#include <petscksp.h>

#include "base/error.h"

/* A distributed vector over this rank's `array`, which may be NULL until VecPlaceArray(). */
static inline PetscErrorCode wrap_vector(const Context *context, int64_t length,
                                         const double *array, Vec *vector) {
  if (context->ranks == 1)
    return VecCreateSeqWithArray(context->comm, 1, (PetscInt)length, array, vector);
  return VecCreateMPIWithArray(context->comm, 1, (PetscInt)length, PETSC_DETERMINE, array, vector);
}

/* KSPSolve or KSPSolveTranspose. */
typedef PetscErrorCode (*KspSolve)(KSP, Vec, Vec);

/* A solve on this rank's arrays, through two such vectors that have none of their own. */
static inline PetscErrorCode solve_arrays(KspSolve solve, KSP ksp, Vec in, const double *rhs,
                                          Vec out, double *x) {
  PetscCall(VecPlaceArray(in, rhs));
  PetscCall(VecPlaceArray(out, x));
  PetscCall(solve(ksp, in, out));
  PetscCall(VecResetArray(out));
  return VecResetArray(in);
}

#endif
