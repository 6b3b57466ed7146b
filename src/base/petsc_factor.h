/* Setting a KSP up where MUMPS may be behind it. */
#ifndef ISOMDP_BASE_PETSC_FACTOR_H
#define ISOMDP_BASE_PETSC_FACTOR_H

#include <petscksp.h>

/* Collective. As KSPSetUp(). MUMPS fails in the same way for lack of memory as for a bad pivot, so
 * this gives it more room where that helps, and else raises PETSC_ERR_MEM with the cause. Any
 * other failure is left in `reason`, and the KSP can then be set up again. */
PetscErrorCode ksp_set_up_with_room(KSP ksp, PCFailedReason *reason);

#endif
