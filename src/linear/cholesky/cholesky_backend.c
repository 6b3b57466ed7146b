/* The default back end: A D A' as a MATSHELL over the stage data, and its exact block Cholesky
 * factorisation as a PCSHELL. */
#include "linear/backend.h"
#include "linear/cholesky/cholesky.h"

struct BackendState {
  const StandardLp *lp;
  Cholesky cholesky;
  Mat normal;
  double shift;
  double *scratch; /* by variable */
  double multiply_flops;
};

static BackendState *create(const StandardLp *lp, Pool *pool, double *scratch) {
  const Model *model = lp->model;
  BackendState *self = TAKE(pool, BackendState, 1);
  if (!self) return NULL;
  *self = (BackendState){.lp = lp,
                         .scratch = scratch,
                         .multiply_flops =
                             2 * model_transition_entries(model) +
                             (double)lp->occupied * (1 + 2 * model->limits.constraint_count)};
  cholesky_create(lp, pool, scratch, &self->cholesky);
  return self;
}

static void destroy(BackendState *self) { (void)MatDestroy(&self->normal); }

static void multiply_normal(const BackendState *self, const double *x, double *product) {
  const StandardLp *lp = self->lp;
  lp_multiply_transpose(lp, x, self->scratch);
  for (int64_t j = 0; j < lp->variables; j++) self->scratch[j] *= lp->metric[j];
  lp_multiply(lp, self->scratch, product);
}

static void solve_normal(const BackendState *self, const double *rhs, double *x) {
  cholesky_solve(&self->cholesky, rhs, x);
}

static PetscErrorCode on_arrays(const BackendState *self,
                                void (*apply)(const BackendState *, const double *, double *),
                                Vec in, Vec out) {
  const PetscScalar *from = NULL;
  PetscScalar *to = NULL;
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  apply(self, from, to);
  PetscCall(VecRestoreArrayWrite(out, &to));
  PetscCall(VecRestoreArrayRead(in, &from));
  return PetscLogFlops(2 * self->multiply_flops);
}

static PetscErrorCode multiply(Mat normal, Vec in, Vec out) {
  const BackendState *self = NULL;
  PetscCall(MatShellGetContext(normal, &self));
  return on_arrays(self, multiply_normal, in, out);
}

static PetscErrorCode factor(PC pc) {
  BackendState *self = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  if (!cholesky_factor(&self->cholesky, self->shift))
    PetscCall(PCSetFailedReason(pc, PC_FACTOR_NUMERIC_ZEROPIVOT));
  return PetscLogFlops(block_chain_factor_flops(&self->cholesky.chain));
}

static PetscErrorCode solve(PC pc, Vec in, Vec out) {
  const BackendState *self = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(on_arrays(self, solve_normal, in, out));
  return PetscLogFlops(block_chain_solve_flops(&self->cholesky.chain));
}

static PetscErrorCode view(PC pc, PetscViewer viewer) {
  const BackendState *self = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  const Model *model = self->lp->model;
  return PetscViewerASCIIPrintf(
      viewer, "%.0f blocks of %d rows on %d ranks, a border of %d rows, diagonal shift %g\n",
      (double)model->mdp.horizon + 1, self->cholesky.chain.blocks.eliminated.kept,
      layout_parts(&model->layout), model->limits.total_count, self->shift);
}

static PetscErrorCode configure(BackendState *self, KSP ksp) {
  const PetscInt equations = (PetscInt)self->lp->equations;
  PetscCall(MatCreateShell(self->lp->model->context->comm, equations, equations, PETSC_DETERMINE,
                           PETSC_DETERMINE, self, &self->normal));
  PetscCall(MatShellSetOperation(self->normal, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatShellSetOperation(self->normal, MATOP_MULT_TRANSPOSE, (void (*)(void))multiply));
  PetscCall(MatSetOption(self->normal, MAT_SPD, PETSC_TRUE));
  PetscCall(PetscObjectSetName((PetscObject)self->normal, "A D A^T"));
  PC pc = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "time-parallel block Cholesky"));
  PetscCall(PCShellSetContext(pc, self));
  PetscCall(PCShellSetSetUp(pc, factor));
  PetscCall(PCShellSetApply(pc, solve));
  PetscCall(PCShellSetApplyTranspose(pc, solve));
  PetscCall(PCShellSetView(pc, view));
  return KSPSetType(ksp, KSPPREONLY);
}

static PetscErrorCode update(BackendState *self, double shift, Mat *normal) {
  self->shift = shift;
  *normal = self->normal;
  /* This tells PETSc that the shell has changed. */
  PetscCall(MatAssemblyBegin(self->normal, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(self->normal, MAT_FINAL_ASSEMBLY);
}

const Backend cholesky_backend = {.memory = cholesky_memory,
                                  .seconds = cholesky_seconds,
                                  .create = create,
                                  .configure = configure,
                                  .update = update,
                                  .destroy = destroy};
