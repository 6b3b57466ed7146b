#include "base/petsc_factor.h"

#include <stdbool.h>
#include <string.h>

#ifdef PETSC_HAVE_MUMPS

/* MUMPS's controls: the percent of workspace beyond its estimate, and a cap in MB. */
enum { RELAXATION = 14, CAP = 23, MOST_RELAXATION = 2000 };

/* These are values of INFOG(1), as in the MUMPS users' guide under "Error diagnostics". */
static bool wants_workspace(PetscInt error) {
  return error == -8 || error == -9 || error == -11 || error == -12 || error == -14 ||
         error == -15 || error == -17 || error == -20;
}

static bool lacks_memory(PetscInt error) {
  return error == -5 || error == -7 || error == -13 || error == -19;
}

/* Leaves `factors` as it is unless MUMPS made them. */
static PetscErrorCode find_mumps_factors(PC pc, Mat *factors) {
  MatSolverType package = NULL;
  PetscBool direct = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &direct, PCLU, PCCHOLESKY, ""));
  if (direct) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (package && strcmp(package, MATSOLVERMUMPS) == 0) PetscCall(PCFactorGetMatrix(pc, factors));
  return 0;
}

/* Once MUMPS has failed, PETSc never calls it again on the same factors. */
static PetscErrorCode discard_factors(KSP ksp, PC pc) {
  Mat matrix = NULL;
  PetscCall(KSPGetOperators(ksp, &matrix, NULL));
  PetscCall(PetscObjectReference((PetscObject)matrix));
  PetscCall(KSPReset(ksp));
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  return MatDestroy(&matrix);
}

/* By an option, since that would win over a call. The user's own is put back, marked as used. */
static PetscErrorCode set_up_with(KSP ksp, PetscInt relaxation) {
  const char *prefix = NULL;
  char name[128];
  char given[64] = "";
  char value[32];
  PetscBool was_given = PETSC_FALSE;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  snprintf(name, sizeof name, "-%smat_mumps_icntl_14", prefix ? prefix : "");
  snprintf(value, sizeof value, "%d", (int)relaxation);
  PetscCall(PetscOptionsGetString(NULL, NULL, name, given, sizeof given, &was_given));
  PetscCall(PetscOptionsSetValue(NULL, name, value));
  const PetscErrorCode error = KSPSetUp(ksp);
  PetscCall(was_given ? PetscOptionsSetValue(NULL, name, given)
                      : PetscOptionsClearValue(NULL, name));
  PetscCall(PetscOptionsHasName(NULL, NULL, name, &was_given));
  return error;
}

/* Sets the relaxation that is worth another try, or leaves it as it is. */
static PetscErrorCode diagnose(Mat factors, PetscInt error, PetscInt *next) {
  PetscInt relaxation = 0;
  PetscInt cap = 0;
  if (!wants_workspace(error) && !lacks_memory(error)) return 0;
  PetscCall(MatMumpsGetIcntl(factors, RELAXATION, &relaxation));
  PetscCall(MatMumpsGetIcntl(factors, CAP, &cap));
  const bool curable = wants_workspace(error) && relaxation < MOST_RELAXATION;
  const char *cure = cap > 0 ? "raise -mat_mumps_icntl_23" : "use more nodes, or another method";
  PetscCheck(curable, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "MUMPS has run out of memory (its error %d); %s", (int)error, cure);
  *next = 2 * PetscMax(relaxation, 20);
  return 0;
}

static PetscErrorCode give_room(KSP ksp, PC pc, PCFailedReason *reason) {
  for (;;) {
    Mat factors = NULL;
    PetscInt error = 0;
    PetscInt relaxation = 0;
    PetscCall(find_mumps_factors(pc, &factors));
    if (factors) PetscCall(MatMumpsGetInfog(factors, 1, &error));
    if (error >= 0) return 0;
    PetscCall(diagnose(factors, error, &relaxation));
    PetscCall(discard_factors(ksp, pc));
    if (relaxation == 0) return 0;
    PetscCall(set_up_with(ksp, relaxation));
    PetscCall(PCGetFailedReason(pc, reason));
  }
}

#endif

PetscErrorCode ksp_set_up_with_room(KSP ksp, PCFailedReason *reason) {
  PC pc = NULL;
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetFailedReason(pc, reason));
#ifdef PETSC_HAVE_MUMPS
  PetscCall(give_room(ksp, pc, reason));
#endif
  return 0;
}
