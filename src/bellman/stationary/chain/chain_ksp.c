/* Solves (I - discount C) x = b, or its transpose, with a PETSc KSP. The Krylov solver is BiCGStab
 * (van der Vorst), plain or preconditioned by incomplete LU in block Jacobi or additive Schwarz
 * form. The direct solver is the LU factorisation of kinds_pc.h, or MUMPS for large factors. */
#include "bellman/stationary/chain/chain_ksp.h"

#include "base/petsc.h"
#include "base/petsc_factor.h"
#include "base/petsc_vector.h"
#include "bellman/stationary/chain/kinds_pc.h"

/* 1 - discount is at least this in a Krylov method, which cannot resolve eigenvalues as small as a
 * factorisation can. */
static const double krylov_damping = 1e-7;

/* Up to these sizes each rank factors all states of its own kinds. MUMPS takes several times as
 * long on a narrow chain, and wins only where the factors have large dense blocks. */
static const double most_own_flops = 3e8, most_own_entries = 2e7;

bool chain_ksp_is_chosen(const PolicyChain *chain) {
  return chain->takes_options && (petsc_has_option(chain->context, "-ksp_type") ||
                                  petsc_has_option(chain->context, "-pc_type"));
}

static bool is_direct(const PolicyChain *self) {
  return self->solver == SOLVER_DIRECT && !chain_ksp_is_chosen(self);
}

static bool factors_by_kinds(const PolicyChain *self) {
  const bool large = self->fill.flops > most_own_flops || self->fill.entries > most_own_entries;
  return is_direct(self) && !(large && PetscDefined(HAVE_MUMPS));
}

static PetscErrorCode use_factors(const PolicyChain *self, PC pc) {
  if (factors_by_kinds(self)) return kinds_pc_use(self, pc);
  PetscCall(PCSetType(pc, PCLU));
  return PCFactorSetMatSolverType(pc, MATSOLVERMUMPS);
}

static bool is_grid(const PolicyChain *self) {
  const double states = self->shell.p->states;
  return self->fill.width * self->fill.width <= 8 * states && self->fill.entries < 30 * states;
}

static bool has_options(const PolicyChain *self) {
  return self->takes_options && petsc_has_solver_options(self->context);
}

/* A grid that has taken many iterations gets a preconditioner that costs more to set up. */
static bool wants_more_fill(const PolicyChain *self) {
  return self->solver == SOLVER_KRYLOV && self->iterations >= 100 && is_grid(self) &&
         !has_options(self);
}

/* On a grid, a few levels of fill cost little and save most iterations. On other graphs each level
 * multiplies the number of entries. */
static PetscErrorCode use_incomplete_factors(const PolicyChain *self, PC pc) {
  const bool more = wants_more_fill(self);
  const bool overlapping = more && self->context->ranks > 1;
  const PetscInt on_grid = more ? 6 : 3;
  const PetscInt elsewhere = self->fill.entries < 6.0 * self->shell.p->states;
  KSP *blocks = NULL;
  PetscCall(PCSetType(pc, overlapping ? PCASM : PCBJACOBI));
  if (has_options(self)) return 0;
  if (overlapping) PetscCall(PCASMSetOverlap(pc, 4));
  PetscCall(KSPSetUp(self->ksp));
  PetscCall((overlapping ? PCASMGetSubKSP : PCBJacobiGetSubKSP)(pc, NULL, NULL, &blocks));
  PetscCall(KSPGetPC(blocks[0], &pc));
  PetscCall(PCSetType(pc, PCILU));
  PetscCall(PCFactorSetFill(pc, more ? 6 : 4));
  if (more) PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGRCM));
  return PCFactorSetLevels(pc, is_grid(self) ? on_grid : elsewhere);
}

/* The iteration limit allows a Krylov method about the work of a few factorisations. */
static PetscInt most_iterations(const PolicyChain *self) {
  const double most = self->solver == SOLVER_MATRIX_FREE ? 200 : 2000;
  return (PetscInt)fmin(fmax(0.25 * self->fill.flops / self->fill.entries, 60), most);
}

static PetscErrorCode take_options(const PolicyChain *self, PC pc) {
  const Context *context = self->context;
  char type[32] = "";
  PetscCall(
      PetscOptionsGetString(NULL, petsc_prefix(context), "-pc_type", type, sizeof type, NULL));
  if (strcmp(type, PCLU) == 0 && context->ranks > 1 && PetscDefined(HAVE_MUMPS)) {
    PetscCall(PCSetType(pc, PCLU));
    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  }
  return KSPSetFromOptions(self->ksp);
}

static PetscErrorCode create_ksp(PolicyChain *self) {
  const Context *context = self->context;
  const bool direct = is_direct(self);
  PC pc = NULL;
  PetscCall(KSPCreate(context->comm, &self->ksp));
  PetscCall(KSPSetOptionsPrefix(self->ksp, self->takes_options ? petsc_prefix(context) : "chain_"));
  PetscCall(KSPSetOperators(self->ksp, self->matrix.matrix, self->matrix.matrix));
  PetscCall(KSPSetType(self->ksp, direct ? KSPPREONLY : KSPBCGS));
  PetscCall(KSPGetPC(self->ksp, &pc));
  if (self->solver == SOLVER_MATRIX_FREE)
    PetscCall(PCSetType(pc, PCNONE));
  else
    PetscCall(direct ? use_factors(self, pc) : use_incomplete_factors(self, pc));
  PetscCall(KSPSetTolerances(self->ksp, PETSC_DEFAULT, 1e-300, 1e10,
                             chain_ksp_is_chosen(self) ? 10000 : most_iterations(self)));
  return self->takes_options ? take_options(self, pc) : 0;
}

static PetscErrorCode solve(PolicyChain *self, const ChainTask *task, const double *rhs, double *x,
                            KSPConvergedReason *reason) {
  const bool direct = is_direct(self);
  const double discount = fmin(self->discount, 1 - (direct ? least_damping : krylov_damping));
  bool renewed = false;
  if (self->solver == SOLVER_MATRIX_FREE)
    PetscCall(chain_matrix_wrap(&self->matrix, discount));
  else if (self->stale)
    PetscCall(chain_matrix_update(&self->matrix, discount, factors_by_kinds(self), &renewed));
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
  PetscInt iterations = 0;
  const bool had_more_fill = wants_more_fill(self);
  PetscCall(KSPGetConvergedReason(self->ksp, reason));
  PetscCall(KSPGetIterationNumber(self->ksp, &iterations));
  self->iterations += iterations;
  return wants_more_fill(self) == had_more_fill ? 0 : KSPDestroy(&self->ksp);
}

bool chain_ksp_solve(PolicyChain *chain, const ChainTask *task, const double *rhs, double *x) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  petsc_catch_errors(chain->context);
  chain->fault = petsc_conclude(chain->context, solve(chain, task, rhs, x, &reason));
  if (reason == KSP_DIVERGED_DTOL) zero_doubles(x, chain->shell.states);
  return !any_rank(chain->context, reason <= 0); /* a subdomain can fail alone */
}
