/* The operator is a MATSHELL and the preconditioner a PCSHELL. The preconditioner applies the dense
 * Cholesky factors to the factored limits, and divides the others by the slacks' diagonal. If all
 * limits are factored, one application is the whole solve. */
#include "methods/newton/price_system.h"

#include <stdlib.h>

#include "base/petsc.h"
#include "base/petsc_vector.h"
#include "base/stop.h"
#include "methods/newton/filter.h"
#include "methods/newton/schur.h"

/* The filter's rank grows by this many directions whenever a solve takes more than that many
 * iterations for each digit. */
enum { RANK_STEP = 16 };
static const double slow_digit = 4;

struct PriceSystem {
  const PathSweeper *sweeper;
  Context *context;
  int count; /* of limits */
  int own;   /* this rank's entries of a Vec: all of them on the first rank, and else none */
  Schur schur;
  Dense matrix, factor;
  Filter filter; /* in place of those three, if it has a sweeper */
  bool positive, abandoned;
  bool is_slow; /* the filter needs a higher rank */
  const Point *point;
  const double *slack_diagonal;
  double *change;           /* the caller's scratch */
  double *vector, *product; /* by limit */
  double *solution;         /* by column */
  PetscLogEvent forming;
  KSP ksp;
  Mat shell;
  Vec rhs, x;
};

int price_system_size(int64_t limits) {
  /* Beyond this size, the factorisation costs more than the iterations that a smaller one needs. */
  enum { MOST_FACTORED = 4096 };
  return limits < MOST_FACTORED ? (int)(limits + BLOCK - 1) / BLOCK * BLOCK : MOST_FACTORED;
}

/* Copies a Vec, which the first rank holds, to `vector` on every rank. */
static PetscErrorCode broadcast(const PriceSystem *self, Vec in) {
  const PetscScalar *from = NULL;
  PetscCall(VecGetArrayRead(in, &from));
  copy_doubles(self->vector, from, self->own);
  PetscCall(VecRestoreArrayRead(in, &from));
  share_first_rank(self->context, self->vector, self->count);
  return 0;
}

static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
  PriceSystem *self = NULL;
  PetscScalar *to = NULL;
  PetscCall(MatShellGetContext(shell, &self));
  self->abandoned = any_rank(self->context, stop_is_overdue(self->context));
  if (self->abandoned) return VecSet(out, INFINITY); /* This ends any Krylov method. */
  PetscCall(broadcast(self, in));
  path_respond_backward(self->sweeper, self->point, (Perturbation){.price = self->vector},
                        self->change);
  path_respond_forward(self->sweeper, self->point, self->change, self->product);
  PetscCall(VecGetArrayWrite(out, &to));
  for (int r = 0; r < self->own; r++)
    to[r] = self->slack_diagonal[r] * self->vector[r] - self->product[r];
  return VecRestoreArrayWrite(out, &to);
}

/* Factors the matrix plus the slacks' diagonal. If rounding makes that fail, it increases the
 * diagonal shift and tries again. */
static bool factor_matrix(const PriceSystem *self) {
  const int size = self->schur.size;
  for (int attempt = 0; attempt < 7 && !stop_is_overdue(self->context); attempt++) {
    const double shift = 1e-14 * pow(100, attempt);
    dense_copy(self->factor, self->matrix, size, size);
    for (int c = 0; c < size; c++) {
      const int r = self->schur.limit[c];
      double *diagonal = self->factor.data + c * (self->factor.stride + 1);
      *diagonal = r < 0 ? 1 : (1 + shift) * (fabs(*diagonal) + self->slack_diagonal[r]);
    }
    if (dense_factor(self->factor, size)) return true;
  }
  return false;
}

static PetscErrorCode set_up(PC pc) {
  PriceSystem *self = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  self->positive = self->own == 0 || factor_matrix(self);
  return PetscLogFlops(self->own ? pow(self->schur.size, 3) / 3 : 0);
}

KERNEL static void substitute(Dense r, int size, double *x) {
  for (int i = 0; i < size; i++) {
    const double *row = r.data + i * r.stride;
    x[i] /= row[i];
    add_scaled(x + i + 1, -x[i], row + i + 1, size - i - 1);
  }
  for (int i = size - 1; i >= 0; i--) {
    const double *row = r.data + i * r.stride;
    x[i] = (x[i] - dot(row + i + 1, x + i + 1, size - i - 1)) / row[i];
  }
}

static PetscErrorCode precondition(PC pc, Vec in, Vec out) {
  PriceSystem *self = NULL;
  const PetscScalar *from = NULL;
  PetscScalar *to = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  const Schur *schur = &self->schur;
  const int size = self->own ? schur->size : 0;
  for (int c = 0; c < size; c++)
    self->solution[c] = schur->limit[c] < 0 ? 0 : from[schur->limit[c]];
  substitute(self->factor, size, self->solution);
  for (int r = 0; r < self->own; r++)
    to[r] =
        schur->column[r] < 0 ? from[r] / self->slack_diagonal[r] : self->solution[schur->column[r]];
  PetscCall(VecRestoreArrayWrite(out, &to));
  PetscCall(VecRestoreArrayRead(in, &from));
  return PetscLogFlops(2.0 * size * size);
}

static PetscErrorCode apply_filter(PC pc, Vec in, Vec out) {
  PriceSystem *self = NULL;
  PetscScalar *to = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(broadcast(self, in));
  filter_solve(&self->filter, self->vector);
  PetscCall(VecGetArrayWrite(out, &to));
  copy_doubles(to, self->vector, self->own);
  return VecRestoreArrayWrite(out, &to);
}

static PetscErrorCode create_solver(PriceSystem *self) {
  const bool filters = self->filter.sweeper != NULL;
  const Context *context = self->context;
  PC pc = NULL;
  PetscCall(wrap_vector(context, self->own, NULL, &self->rhs));
  PetscCall(wrap_vector(context, self->own, NULL, &self->x));
  PetscCall(MatCreateShell(context->comm, self->own, self->own, self->count, self->count, self,
                           &self->shell));
  PetscCall(MatShellSetOperation(self->shell, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatSetOption(self->shell, MAT_SPD, PETSC_TRUE));
  PetscCall(PetscObjectSetName((PetscObject)self->shell, "Schur complement on the prices"));
  PetscCall(KSPCreate(context->comm, &self->ksp));
  PetscCall(
      PetscLogEventRegister(filters ? "FilterFactor" : "SchurForm", KSP_CLASSID, &self->forming));
  PetscCall(KSPSetOptionsPrefix(self->ksp, petsc_prefix(context)));
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, filters ? "reduced-rank square-root filter"
                                       : "dense Cholesky of the limits nearest to binding"));
  PetscCall(PCShellSetContext(pc, self));
  if (!filters) PetscCall(PCShellSetSetUp(pc, set_up));
  PetscCall(PCShellSetApply(pc, filters ? apply_filter : precondition));
  PetscCall(KSPSetType(self->ksp, self->count > self->schur.size ? KSPCG : KSPPREONLY));
  if (self->count > self->schur.size) PetscCall(KSPSetNormType(self->ksp, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(self->ksp, 1e-6, 0, 1e30, filters ? 200 : 500));
  return KSPSetFromOptions(self->ksp);
}

Code price_system_create(const PathSweeper *sweeper, int size, Pool *pool, double *scratch,
                         PriceSystem **system) {
  Context *context = sweeper->model->whole->context;
  const int count = sweeper->limits->count;
  const bool filters = sweeper->model->by_stages;
  const int64_t stride = size + LANES * 2; /* an odd number of cache lines */
  const bool first = context->rank == 0;
  PriceSystem *self = *system = TAKE(pool, PriceSystem, 1);
  TRY(pool_agree(context, pool));
  *self = (PriceSystem){.sweeper = sweeper,
                        .context = context,
                        .count = count,
                        .own = first ? count : 0,
                        .schur = filters ? (Schur){0} : schur_create(sweeper, size, pool),
                        .matrix = {TAKE(pool, double, size *stride), stride},
                        .factor = {TAKE(pool, double, first ? size *stride : 0), stride},
                        .vector = TAKE(pool, double, count),
                        .product = TAKE(pool, double, count),
                        .solution = TAKE(pool, double, size)};
  self->change = scratch;
  TRY(pool_agree(context, pool));
  if (count == 0) return ISOMDP_OK;
  if (filters) TRY(filter_plan(&self->filter, sweeper, FIRST_RANK));
  petsc_catch_errors(context);
  return petsc_conclude(context, create_solver(self));
}

void price_system_destroy(PriceSystem *system) {
  if (!system) return;
  schur_destroy(&system->schur);
  pool_free(&system->filter.pool);
  (void)KSPDestroy(&system->ksp);
  (void)MatDestroy(&system->shell);
  (void)VecDestroy(&system->rhs);
  (void)VecDestroy(&system->x);
}

static int rising(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void choose_columns(PriceSystem *self, const double *slackness) {
  Schur *schur = &self->schur;
  double loosest = INFINITY;
  if (self->count > schur->size) {
    copy_doubles(self->vector, slackness, self->count);
    qsort(self->vector, (size_t)self->count, sizeof *self->vector, rising);
    loosest = self->vector[schur->size - 1];
  }
  int c = schur->size;
  for (int r = self->count - 1; r >= 0; r--) {
    schur->column[r] = c > 0 && !(slackness[r] > loosest) ? --c : -1;
    if (schur->column[r] >= 0) schur->limit[c] = r;
  }
  while (c > 0) schur->limit[--c] = -1;
  MPI_Bcast(schur->column, self->count, MPI_INT, 0, self->context->comm);
  MPI_Bcast(schur->limit, schur->size, MPI_INT, 0, self->context->comm);
}

static PetscErrorCode update(PriceSystem *self, bool *formed) {
  PetscCall(PetscLogEventBegin(self->forming, 0, 0, 0, 0));
  *formed = self->filter.sweeper ? filter_factor(&self->filter, self->point, self->slack_diagonal)
                                 : schur_form(&self->schur, self->point, self->matrix);
  PetscCall(
      PetscLogFlops(self->filter.sweeper ? self->filter.stages.flops : schur_flops(&self->schur)));
  self->filter.stages.flops = 0;
  PetscCall(PetscLogEventEnd(self->forming, 0, 0, 0, 0));
  if (!*formed) return 0;
  /* This tells PETSc that the shell has changed. */
  PetscCall(MatAssemblyBegin(self->shell, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(self->shell, MAT_FINAL_ASSEMBLY));
  PetscCall(KSPSetOperators(self->ksp, self->shell, self->shell));
  return KSPSetUp(self->ksp);
}

Code price_system_factor(PriceSystem *system, const Point *point, const double *slack_diagonal,
                         const double *slackness, Factoring *outcome) {
  PriceSystem *self = system;
  *outcome = FACTORED;
  if (self->count == 0) return ISOMDP_OK;
  self->point = point;
  self->slack_diagonal = slack_diagonal;
  self->positive = true;
  self->abandoned = false;
  if (!self->filter.sweeper) choose_columns(self, slackness);
  if (self->is_slow && self->filter.rank < fmin(MOST_RANK, self->sweeper->model->states))
    TRY(filter_plan(&self->filter, self->sweeper, self->filter.rank + RANK_STEP));
  self->is_slow = false;
  bool formed = false;
  petsc_catch_errors(self->context);
  TRY(petsc_conclude(self->context, update(self, &formed)));
  if (!formed || any_rank(self->context, !self->positive))
    *outcome = any_rank(self->context, stop_is_overdue(self->context)) ? ABANDONED : NOT_POSITIVE;
  return ISOMDP_OK;
}

static PetscErrorCode solve(PriceSystem *self, const double *rhs, double accuracy, double *x) {
  const bool adapts = self->filter.sweeper && !petsc_has_option(self->context, "-ksp_rtol");
  PetscInt iterations = 0;
  if (adapts)
    PetscCall(KSPSetTolerances(self->ksp, accuracy, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(solve_arrays(KSPSolve, self->ksp, self->rhs, rhs, self->x, x));
  PetscCall(KSPGetIterationNumber(self->ksp, &iterations));
  self->is_slow |= adapts && iterations > 2 - slow_digit * log10(accuracy);
  return 0;
}

Code price_system_solve(PriceSystem *system, const double *rhs, double accuracy, double *x) {
  if (system->count == 0) return ISOMDP_OK;
  petsc_catch_errors(system->context);
  TRY(petsc_conclude(system->context, solve(system, rhs, accuracy, x)));
  if (system->abandoned) zero_doubles(x, system->count);
  share_first_rank(system->context, x, system->count);
  return ISOMDP_OK;
}

bool price_system_was_abandoned(const PriceSystem *system) { return system->abandoned; }
