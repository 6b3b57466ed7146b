#include "chain/chain_ksp.h"

#include "base/petsc.h"
#include "base/petsc_factor.h"
#include "base/petsc_vector.h"

/* A Krylov method cannot resolve an eigenvalue as small as a factorisation can. */
static const double krylov_damping = 1e-7;

/* Up to these sizes each rank factors the whole chain by PETSc's own LU. MUMPS takes several times
 * as long on a narrow chain, and wins only where the factors have large dense blocks. */
static const double most_own_flops = 3e8, most_own_entries = 2e7;

bool chain_ksp_is_chosen(const PolicyChain *chain) {
  return chain->takes_options && (petsc_has_option(chain->context, "-ksp_type") ||
                                  petsc_has_option(chain->context, "-pc_type"));
}

/* An M-matrix needs no pivoting, and its last pivots are rightly tiny. */
static PetscErrorCode use_own_lu(PC pc) {
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, 1e-300));
#ifdef PETSC_HAVE_SUITESPARSE
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGAMD));
#endif
  return PCFactorSetShiftType(pc, MAT_SHIFT_NONE);
}

static PetscErrorCode use_factors(const PolicyChain *self, PC pc) {
  KSP inner = NULL;
  if (PetscDefined(HAVE_MUMPS) &&
      (self->fill.flops > most_own_flops || self->fill.entries > most_own_entries)) {
    PetscCall(PCSetType(pc, PCLU));
    return PCFactorSetMatSolverType(pc, MATSOLVERMUMPS);
  }
  if (self->context->ranks == 1) return use_own_lu(pc);
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(PCRedundantGetKSP(pc, &inner));
  PetscCall(KSPGetPC(inner, &pc));
  return use_own_lu(pc);
}

/* On a grid three levels of fill cost little, and save most iterations. Elsewhere each level
 * multiplies the entries. */
static PetscErrorCode set_levels(const PolicyChain *self) {
  const double states = self->moves.p->states;
  const double row = self->fill.entries / states;
  const bool grid = self->fill.width * self->fill.width <= 8 * states;
  PetscInt count = 0;
  KSP *blocks = NULL;
  PC pc = NULL;
  PetscCall(KSPSetUp(self->ksp));
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PCBJacobiGetSubKSP(pc, &count, NULL, &blocks));
  PetscCall(KSPGetPC(blocks[0], &pc));
  PetscCall(PCSetType(pc, PCILU));
  PetscCall(PCFactorSetFill(pc, 4));
  return PCFactorSetLevels(pc, grid && row < 30 ? 3 : row < 6 ? 1 : 0);
}

/* A Krylov method gets about the work of a few factorisations. */
static PetscInt most_iterations(const PolicyChain *self) {
  return (PetscInt)fmin(fmax(0.25 * self->fill.flops / self->fill.entries, 60), 2000);
}

static PetscErrorCode create_ksp(PolicyChain *self) {
  const Context *context = self->context;
  const bool direct = self->solver == SOLVER_DIRECT && !chain_ksp_is_chosen(self);
  PC pc = NULL;
  char type[32] = "";
  PetscCall(KSPCreate(context->comm, &self->ksp));
  PetscCall(KSPSetOptionsPrefix(self->ksp, self->takes_options ? petsc_prefix(context) : "chain_"));
  PetscCall(KSPSetOperators(self->ksp, self->matrix.matrix, self->matrix.matrix));
  PetscCall(KSPSetType(self->ksp, direct ? KSPPREONLY : KSPBCGS));
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(direct ? use_factors(self, pc) : PCSetType(pc, PCBJACOBI));
  PetscCall(KSPSetTolerances(self->ksp, PETSC_DEFAULT, 1e-300, 1e10,
                             chain_ksp_is_chosen(self) ? 10000 : most_iterations(self)));
  const bool given = self->takes_options && petsc_has_solver_options(context);
  if (!direct && !given) PetscCall(set_levels(self));
  if (!self->takes_options) return 0;
  PetscCall(
      PetscOptionsGetString(NULL, petsc_prefix(context), "-pc_type", type, sizeof type, NULL));
  if (strcmp(type, PCLU) == 0 && context->ranks > 1 && PetscDefined(HAVE_MUMPS)) {
    PetscCall(PCSetType(pc, PCLU));
    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  }
  return KSPSetFromOptions(self->ksp);
}

static PetscErrorCode solve(PolicyChain *self, const ChainTask *task, const double *rhs, double *x,
                            KSPConvergedReason *reason) {
  const bool direct = self->solver == SOLVER_DIRECT && !chain_ksp_is_chosen(self);
  const double discount = fmin(self->discount, 1 - (direct ? least_damping : krylov_damping));
  bool renewed = false;
  if (self->stale)
    PetscCall(chain_matrix_update(&self->matrix, &self->choices, discount, &renewed));
  self->stale = false;
  if (renewed) PetscCall(KSPDestroy(&self->ksp));

  if (!self->ksp) PetscCall(create_ksp(self));
  if (!self->takes_options || !petsc_has_option(self->context, "-ksp_rtol"))
    PetscCall(KSPSetTolerances(self->ksp, fmin(fmax(task->reduction, 1e-9), 0.1), PETSC_DEFAULT,
                               PETSC_DEFAULT, PETSC_DEFAULT));
  PCFailedReason failure = PC_NOERROR; /* the solve reports it again */
  PetscCall(ksp_set_up_with_room(self->ksp, &failure));
  PetscCall(solve_arrays(task->transposed ? KSPSolveTranspose : KSPSolve, self->ksp, self->rhs, rhs,
                         self->solution, x));
  return KSPGetConvergedReason(self->ksp, reason);
}

bool chain_ksp_solve(PolicyChain *chain, const ChainTask *task, const double *rhs, double *x) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  petsc_catch_errors(chain->context);
  chain->fault = petsc_conclude(chain->context, solve(chain, task, rhs, x, &reason));

  if (reason == KSP_DIVERGED_DTOL) zero_doubles(x, chain->moves.states);
  return reason > 0;
}
