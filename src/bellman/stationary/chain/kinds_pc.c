/* I - discount C is block diagonal by kinds. Each rank gathers the rows of its run of states,
 * factors them redundantly with row_lu.h, and keeps its own part of each solution. If the natural
 * order causes too much fill, the rows are reordered by approximate minimum degree or, without
 * SuiteSparse, by nested dissection. */
#include "bellman/stationary/chain/kinds_pc.h"

#include "bellman/stationary/chain/row_lu.h"
#include "layout/state_span.h"

/* The states keep their order if the factors then have at most this many times the entries. */
static const int64_t most_natural_fill = 2;

typedef struct {
  const ChainMatrix *whole;
  StateSpan span;
  int before, states; /* the run's states before this rank's own, and the number of those */
  CompressedRows run;
  RowLu lu;
  bool *changed; /* by row of the run */
  double *x;
  PetscLogEvent updating;
  Pool pool;
} KindsPc;

static PetscErrorCode check_memory(const KindsPc *self, bool fits) {
  const Context *context = self->whole->shell->model->context;
  PetscCheck(!any_rank(context, !fits), context->comm, PETSC_ERR_MEM,
             "the factors of a policy's chain do not fit in memory");
  return 0;
}

static StateSpan span_of_kinds(const PolicyChain *chain, Pool *pool) {
  const Model *model = chain->shell.model;
  double *is_own = chain->kinds.scratch;
  int first = 0;
  int end = model->mdp.states;
  zero_doubles(is_own, chain->kinds.count);
  for (int x = 0; x < chain->shell.states; x++) is_own[chain->kinds.of_state[x]] = 1;
  while (first < chain->shell.first && is_own[chain->kind[first]] == 0) first++;
  while (end > model->layout.end_state && is_own[chain->kind[end - 1]] == 0) end--;
  return span_create(&model->layout, first, end, pool);
}

static PetscErrorCode gather_starts(KindsPc *self) {
  const PetscInt *own = self->whole->start;
  CompressedRows *run = &self->run;
  run->start = TAKE(&self->pool, int64_t, run->rows + 1);
  PetscCall(check_memory(self, !self->pool.exhausted));
  span_connect(&self->span);
  for (int x = 0; x < self->states; x++) run->start[self->before + x + 1] = own[x + 1] - own[x];
  span_gather(&self->span, NULL, run->start + 1, sizeof *run->start);
  for (int row = 0; row < run->rows; row++) run->start[row + 1] += run->start[row];
  return 0;
}

/* Other kinds can lie partly within the run. Their transitions out of it become self-loops, which
 * affects no row that this rank needs. */
static PetscErrorCode gather_columns(KindsPc *self) {
  CompressedRows *run = &self->run;
  run->column = TAKE(&self->pool, int32_t, run->start[run->rows]);
  run->value = TAKE(&self->pool, double, run->start[run->rows]);
  self->changed = TAKE(&self->pool, bool, run->rows);
  self->x = TAKE(&self->pool, double, run->rows);
  PetscCall(check_memory(self, !self->pool.exhausted));
  for (PetscInt e = 0; e < self->whole->start[self->states]; e++)
    run->column[run->start[self->before] + e] = (int32_t)self->whole->column[e];
  span_gather(&self->span, run->start, run->column, sizeof *run->column);
  for (int row = 0; row < run->rows; row++)
    for (int64_t e = run->start[row]; e < run->start[row + 1]; e++) {
      const int column = run->column[e] - self->span.own.first;
      run->column[e] = column >= 0 && column < run->rows ? column : row;
    }
  return 0;
}

/* Local. Wraps the run's pattern as PETSc requires it, with each row's columns ascending and
 * distinct. */
static PetscErrorCode wrap_pattern(const CompressedRows *run, Pool *pool, Mat *pattern) {
  const int64_t entries = run->start[run->rows];
  PetscInt *start = TAKE(pool, PetscInt, run->rows + 1);
  PetscInt *column = TAKE(pool, PetscInt, entries < PETSC_MAX_INT ? entries : -1);
  PetscCheck(!pool->exhausted, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  for (int row = 0; row < run->rows; row++) {
    PetscInt count = (PetscInt)(run->start[row + 1] - run->start[row]);
    for (PetscInt n = 0; n < count; n++) column[start[row] + n] = run->column[run->start[row] + n];
    PetscCall(PetscSortRemoveDupsInt(&count, column + start[row]));
    start[row + 1] = start[row] + count;
  }
  return MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, run->rows, run->rows, start, column, run->value,
                                   pattern);
}

/* Local. Stores a fill-reducing ordering. */
static PetscErrorCode find_order(Mat pattern, int rows, int32_t *order) {
  IS by_row = NULL;
  IS by_column = NULL;
  const PetscInt *index = NULL;
  PetscCall(MatGetOrdering(pattern, PetscDefined(HAVE_SUITESPARSE) ? MATORDERINGAMD : MATORDERINGND,
                           &by_row, &by_column));
  PetscCall(ISGetIndices(by_row, &index));
  for (int row = 0; row < rows; row++) order[row] = (int32_t)index[row];
  PetscCall(ISRestoreIndices(by_row, &index));
  PetscCall(ISDestroy(&by_row));
  return ISDestroy(&by_column);
}

/* Local. Factors symbolically, and returns whether the factors fit in memory. */
static bool analyse(KindsPc *self) {
  const CompressedRows *run = &self->run;
  if (row_lu_create(run, NULL, most_natural_fill * run->start[run->rows], &self->lu)) return true;
  row_lu_destroy(&self->lu);
  int32_t *order = TAKE(&self->pool, int32_t, run->rows);
  ScratchPool scratch = {0};
  Mat pattern = NULL;
  const bool ordered = order && wrap_pattern(run, &scratch, &pattern) == 0 &&
                       find_order(pattern, run->rows, order) == 0;
  (void)MatDestroy(&pattern);
  return ordered && row_lu_create(run, order, INT64_MAX, &self->lu);
}

static PetscErrorCode set_up(PC pc) {
  KindsPc *self = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  const ChainMatrix *whole = self->whole;
  const CompressedRows *run = &self->run;
  for (int x = 0; x < self->states; x++)
    if ((self->changed[self->before + x] |= whole->changed[x]))
      copy_doubles(run->value + run->start[self->before + x], whole->entry + whole->start[x],
                   whole->start[x + 1] - whole->start[x]);
  span_gather(&self->span, NULL, self->changed, sizeof *self->changed);
  span_gather(&self->span, run->start, run->value, sizeof *run->value);
  PetscCall(PetscLogEventBegin(self->updating, 0, 0, 0, 0));
  const int computed = row_lu_update(&self->lu, self->changed);
  PetscCall(PetscLogEventEnd(self->updating, 0, 0, 0, 0));
  memset(self->changed, 0, (size_t)run->rows * sizeof *self->changed);
  return PetscInfo(pc, "computed %d of %d rows of the factors\n", computed, run->rows);
}

static PetscErrorCode solve(PC pc, bool transposed, Vec in, Vec out) {
  KindsPc *self = NULL;
  const PetscScalar *from = NULL;
  PetscScalar *to = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(VecGetArrayRead(in, &from));
  copy_doubles(self->x + self->before, from, self->states);
  PetscCall(VecRestoreArrayRead(in, &from));
  span_gather(&self->span, NULL, self->x, sizeof *self->x);
  row_lu_solve(&self->lu, transposed, self->x);
  PetscCall(VecGetArrayWrite(out, &to));
  copy_doubles(to, self->x + self->before, self->states);
  PetscCall(VecRestoreArrayWrite(out, &to));
  const int rows = self->run.rows;
  return PetscLogFlops(2.0 * (double)(self->lu.lower.start[rows] + self->lu.upper.start[rows]));
}

static PetscErrorCode apply(PC pc, Vec in, Vec out) { return solve(pc, false, in, out); }

static PetscErrorCode apply_transpose(PC pc, Vec in, Vec out) { return solve(pc, true, in, out); }

static PetscErrorCode destroy(PC pc) {
  KindsPc *self = NULL;
  PetscCall(PCShellGetContext(pc, &self));
  row_lu_destroy(&self->lu);
  pool_free(&self->pool);
  return PetscFree(self);
}

PetscErrorCode kinds_pc_use(const PolicyChain *chain, PC pc) {
  KindsPc *self = NULL;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PetscNew(&self));
  PetscCall(PCShellSetContext(pc, self));
  PetscCall(PCShellSetDestroy(pc, destroy));
  PetscCall(PCShellSetName(pc, "LU of each rank's kinds, updated by rows"));
  PetscCall(PCShellSetSetUp(pc, set_up));
  PetscCall(PCShellSetApply(pc, apply));
  PetscCall(PCShellSetApplyTranspose(pc, apply_transpose));
  PetscCall(PetscLogEventRegister("RowLUUpdate", PC_CLASSID, &self->updating));
  self->whole = &chain->matrix;
  self->span = span_of_kinds(chain, &self->pool);
  self->before = chain->shell.first - self->span.own.first;
  self->states = chain->shell.states;
  self->run.rows = self->span.own.end - self->span.own.first;
  PetscCall(gather_starts(self));
  PetscCall(gather_columns(self));
  for (int row = 0; row < self->run.rows; row++) self->changed[row] = true;
  return check_memory(self, analyse(self));
}
