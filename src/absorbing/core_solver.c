/* BiCGStab with an incomplete LU factorisation, and iterative refinement by the true residual. */
#include "absorbing/core_solver.h"

#include <float.h>

#include "base/petsc.h"
#include "base/petsc_vector.h"
#include "base/simd.h"

enum { REFINEMENTS = 4, MOST_ITERATIONS = 400 };

struct Core {
  Core *next;
  Pool pool;
  const int32_t *member;
  int size;
  CoreRows rows;
  double *rhs, *solution, *residual, *change;
  Mat matrix[2]; /* as it is, and transposed */
  KSP ksp[2];
  Vec in, out;
};

const CoreRows *core_add(Core **list, const int32_t *member, int size, int64_t entries) {
  Core draft = {*list, .member = member, .size = size};
  Pool *pool = &draft.pool;
  draft.rows = (CoreRows){TAKE(pool, PetscInt, size + 1L),
                          TAKE(pool, PetscInt, entries <= PETSC_MAX_INT ? entries : -1),
                          TAKE(pool, double, entries), TAKE(pool, double, size)};
  double **vectors[] = {&draft.rhs, &draft.solution, &draft.residual, &draft.change};
  for (int n = 0; n < LENGTH(vectors); n++) *vectors[n] = TAKE(pool, double, size);
  Core *self = TAKE(pool, Core, 1);
  if (!self || pool->exhausted) {
    pool_free(pool);
    return NULL;
  }
  *self = draft;
  *list = self;
  return &self->rows;
}

void cores_destroy(Core **list) {
  for (Core *self = *list; self; self = *list) {
    *list = self->next;
    for (int n = 0; n < 2; n++) {
      (void)KSPDestroy(&self->ksp[n]);
      (void)MatDestroy(&self->matrix[n]);
    }
    (void)VecDestroy(&self->in);
    (void)VecDestroy(&self->out);
    pool_free(&self->pool);
  }
}

static PetscErrorCode assemble(Core *self) {
  const CoreRows *rows = &self->rows;
  for (int m = 0; m < self->size; m++)
    PetscCall(PetscSortIntWithScalarArray(rows->start[m + 1] - rows->start[m],
                                          rows->column + rows->start[m],
                                          rows->value + rows->start[m]));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, self->size, NULL, &self->in));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, self->size, NULL, &self->out));
  return MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, self->size, self->size, rows->start,
                                   rows->column, rows->value, &self->matrix[0]);
}

static PetscErrorCode prepare(Core *self, bool transposed) {
  PC pc = NULL;
  KSP *ksp = &self->ksp[transposed];
  if (!self->matrix[0]) PetscCall(assemble(self));
  if (transposed) PetscCall(MatTranspose(self->matrix[0], MAT_INITIAL_MATRIX, &self->matrix[1]));
  PetscCall(KSPCreate(PETSC_COMM_SELF, ksp));
  PetscCall(KSPSetOperators(*ksp, self->matrix[transposed], self->matrix[transposed]));
  PetscCall(KSPSetType(*ksp, KSPBCGS));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCILU));
  return KSPSetTolerances(*ksp, 1e-8, 0, 1e10, MOST_ITERATIONS);
}

/* Stores the residual, and returns its norm. `*rounding` becomes the norm that rounding explains.
 */
static double find_residual(const Core *self, bool transposed, double *rounding) {
  const CoreRows *rows = &self->rows;
  double norms[2] = {0};
  copy_doubles(self->residual, self->rhs, self->size);
  for (int m = 0; m < self->size; m++)
    for (PetscInt e = rows->start[m]; e < rows->start[m + 1]; e++)
      self->residual[transposed ? rows->column[e] : m] -=
          rows->value[e] * self->solution[transposed ? m : rows->column[e]];
  for (int m = 0; m < self->size; m++) {
    const double sizes[] = {fabs(self->residual[m]), fabs(self->solution[m])};
    for (int n = 0; n < 2; n++)
      norms[n] = transposed || isnan(sizes[n]) ? norms[n] + sizes[n] : greater(sizes[n], norms[n]);
  }
  *rounding = 8 * DBL_EPSILON * norms[1];
  return norms[0];
}

/* A chain that is left after 1e9 stages or more is too stiff for a residual to show the error. */
static PetscErrorCode refine(Core *self, bool transposed, double *norm) {
  double rounding = 0;
  if (!self->ksp[transposed]) PetscCall(prepare(self, transposed));
  zero_doubles(self->solution, self->size);
  const double first = *norm = find_residual(self, transposed, &rounding);
  for (int n = 0; n<REFINEMENTS && * norm> rounding; n++) {
    PetscCall(solve_arrays(KSPSolve, self->ksp[transposed], self->in, self->residual, self->out,
                           self->change));
    add_scaled(self->solution, 1, self->change, self->size);
    *norm = find_residual(self, transposed, &rounding);
  }
  if (!(*norm <= 16 * rounding && rounding <= 2e-6 * first)) *norm = INFINITY;
  return 0;
}

double core_solve(Context *context, Core *list, const int32_t *member, bool transposed, double *x) {
  Core *self = list;
  while (self->member != member) self = self->next;
  const double *diagonal = self->rows.diagonal;
  Context alone = context_alone(context);
  double norm = INFINITY;
  for (int m = 0; m < self->size; m++) self->rhs[m] = x[member[m]] / (transposed ? 1 : diagonal[m]);
  petsc_catch_errors(&alone);
  if (petsc_conclude(&alone, refine(self, transposed, &norm))) return INFINITY;
  for (int m = 0; m < self->size; m++)
    x[member[m]] = self->solution[m] / (transposed ? diagonal[m] : 1);
  return norm;
}
