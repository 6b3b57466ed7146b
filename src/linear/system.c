/* Selects a back end and solves the regularised normal equations, with M = A D A':
 *
 *     (M + shift * diag(M)) x = r
 *
 * The shift grows by a factor of 100 after each failed factorisation, up to a bound. */
#include "linear/system.h"

#include "base/petsc.h"
#include "base/petsc_factor.h"
#include "base/stop.h"
#include "linear/backend.h"

extern const Backend assembled_backend, cholesky_backend;

/* The first back end whose is_wanted() accepts the model is used. */
static const Backend *const backends[] = {&assembled_backend, &cholesky_backend};

struct System {
  const StandardLp *lp;
  const Backend *backend;
  BackendState *state;
  KSP ksp;
  Vec rhs, solution;
};

/* Returns the smallest diagonal regularisation. It acts as a proximal term on the duals, so it
 * slows ADMM but does not change the solution. It must stay well below the smallest eigenvalue,
 * which falls as 1 / N^2. */
static double least_shift(const Model *model) {
  const double length = (double)model->mdp.horizon;
  return fmin(1e-14, 1e-6 / (length * length));
}

static const double greatest_shift = 1e-5;

Code system_check_size(const Model *model) {
  const double stage = (double)model->mdp.pairs + model->limits.per_stage_count;
  const double variables = stage * (double)model_stages(model) + model->limits.total_count;
  if (variables < (double)PETSC_MAX_INT) return ISOMDP_OK;
  return FAIL(model->context, ISOMDP_ERROR_MEMORY,
              "%.3g variables overflow this PETSc's %d-bit integers; build against one that is "
              "configured --with-64-bit-indices",
              variables, (int)(8 * sizeof(PetscInt)));
}

/* Collective. Returns the back end for the model and the PETSc options. */
static const Backend *choose_backend(const Model *model) {
  const size_t last = sizeof backends / sizeof(const Backend *) - 1;
  size_t chosen = 0;
  while (chosen < last && !backends[chosen]->is_wanted(model)) chosen++;
  return backends[chosen];
}

double system_memory(const Model *model) { return choose_backend(model)->memory(model); }

double system_seconds(const Model *model) { return choose_backend(model)->seconds(model); }

static PetscErrorCode create_solver(System *self) {
  const Context *context = self->lp->model->context;
  PetscCall(wrap_vector(context, self->lp->own_equations.count, NULL, &self->rhs));
  PetscCall(wrap_vector(context, self->lp->own_equations.count, NULL, &self->solution));
  PetscCall(KSPCreate(context->comm, &self->ksp));
  PetscCall(KSPSetOptionsPrefix(self->ksp, petsc_prefix(context)));
  PetscCall(self->backend->configure(self->state, self->ksp));
  PetscCall(KSPSetTolerances(self->ksp, 1e-10, PETSC_DEFAULT, 1e30, PETSC_DEFAULT));
  return KSPSetFromOptions(self->ksp);
}

Code system_create(const StandardLp *lp, Pool *pool, double *scratch, System **system) {
  Context *context = lp->model->context;
  const Backend *backend = choose_backend(lp->model);
  System *self = *system = TAKE(pool, System, 1);
  if (self)
    *self = (System){.lp = lp, .backend = backend, .state = backend->create(lp, pool, scratch)};
  TRY(agree(context, self ? pool_check(context, pool)
                          : FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory")));
  petsc_catch_errors(context);
  return petsc_conclude(context, create_solver(self));
}

void system_destroy(System *system) {
  if (!system) return;
  (void)KSPDestroy(&system->ksp);
  (void)VecDestroy(&system->rhs);
  (void)VecDestroy(&system->solution);
  if (system->state) system->backend->destroy(system->state);
}

static PetscErrorCode factor(const System *self, double shift, PCFailedReason *reason) {
  Mat normal = NULL;
  PC pc = NULL;
  PetscCall(self->backend->update(self->state, shift, &normal));
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscCall(KSPSetOperators(self->ksp, normal, normal));
  return ksp_set_up_with_room(self->ksp, reason);
}

Code system_factor(System *system, Factoring *outcome) {
  Context *context = system->lp->model->context;
  /* Always starting from the smallest shift makes the factors a function of the metric alone, which
   * resuming from a checkpoint requires. */
  *outcome = NOT_POSITIVE;
  const double least = least_shift(system->lp->model);
  for (int n = 0; *outcome == NOT_POSITIVE && least * pow(100, n) < greatest_shift; n++) {
    PCFailedReason reason = PC_NOERROR;
    petsc_catch_errors(context);
    TRY(petsc_conclude(context, factor(system, least * pow(100, n), &reason)));
    if (!any_rank(context, reason != PC_NOERROR))
      *outcome = FACTORED;
    else if (any_rank(context, stop_is_overdue(context)))
      *outcome = ABANDONED;
  }
  return ISOMDP_OK;
}

Code system_solve(System *system, const double *rhs, double *x) {
  Context *context = system->lp->model->context;
  petsc_catch_errors(context);
  const int64_t first = system->lp->own_equations.first;
  TRY(petsc_conclude(context, solve_arrays(KSPSolve, system->ksp, system->rhs, rhs + first,
                                           system->solution, x + first)));
  lp_share_equations(system->lp, x);
  return ISOMDP_OK;
}
