#include "chain/chain_matrix.h"

/* The pattern covers all actions if that has at most this many times the entries of one. */
static const double most_cover = 2.5;

ChainMatrix chain_matrix_create(MoveMatrix *moves, const Choices *choices, Pool *pool) {
  const Mdp *mdp = &moves->model->mdp;
  return (ChainMatrix){.moves = moves,
                       .choices = choices,
                       .loaded = TAKE(pool, double, moves->pairs),
                       .covered = TAKE(pool, bool, moves->pairs),
                       .changed = TAKE(pool, bool, moves->states),
                       .dense = TAKE(pool, double, mdp->states),
                       .listed = TAKE(pool, PetscInt, mdp->states)};
}

void chain_matrix_destroy(ChainMatrix *matrix) {
  (void)MatDestroy(&matrix->matrix);
  pool_free(&matrix->pattern_pool);
}

/* Lists the diagonal and the columns of a state's covered pairs, and returns their number. */
static PetscInt list_columns(const ChainMatrix *self, int x, PetscInt *column) {
  const MoveMatrix *moves = self->moves;
  const int actions = moves->model->mdp.actions;
  PetscInt count = 0;
  column[count++] = moves->first + x;
  self->dense[moves->first + x] = 1;
  for (int j = x * actions; j < (x + 1) * actions; j++) {
    const Row row = transition_row(moves->p, moves->first * actions + j);
    for (int e = 0; self->covered[j] && e < row.length; e++) {
      const int target = row_column(&row, e);
      if (row.value[e] != 0 && self->dense[target] == 0) column[count++] = target;
      self->dense[target] += row.value[e];
    }
  }
  for (PetscInt n = 0; n < count; n++) self->dense[column[n]] = 0;
  return count;
}

/* Judged on some states, all over this rank's. */
static bool actions_overlap(const ChainMatrix *self) {
  const MoveMatrix *moves = self->moves;
  const int actions = moves->model->mdp.actions;
  const double *cost = model_cost(moves->model, 0) + moves->first * actions;
  double excess = 0;
  for (int j = 0; j < moves->pairs; j++) self->covered[j] = cost[j] < INFINITY;
  for (int x = 0; x < moves->states; x += moves->states / 1000 + 1) {
    const int64_t *start = moves->p->start + (moves->first + x) * actions;
    excess += (double)list_columns(self, x, self->listed) -
              most_cover * (1 + (double)(start[actions] - start[0]) / actions);
  }
  sum_over_ranks(moves->model->context, &excess, 1);
  return excess <= 0;
}

/* The most entries that the pattern can have. */
static int64_t cover(ChainMatrix *self) {
  const Choices *choices = self->choices;
  const MoveMatrix *moves = self->moves;
  const int first = moves->first * moves->model->mdp.actions;
  int64_t entries = moves->states;
  if (!self->covers_all) memset(self->covered, 0, (size_t)moves->pairs);
  for (int n = 0; n < choices->start[moves->states]; n++)
    self->covered[choices->pair[n] - first] = true;
  for (int j = 0; j < moves->pairs; j++)
    if (self->covered[j]) entries += transition_row(moves->p, first + j).length;
  return entries;
}

static PetscErrorCode create_aij(ChainMatrix *self) {
  const MoveMatrix *moves = self->moves;
  PetscCall(MatCreate(moves->model->context->comm, &self->matrix));
  PetscCall(
      MatSetSizes(self->matrix, moves->states, moves->states, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(self->matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(self->matrix, self->start, self->column, NULL));
  PetscCall(MatMPIAIJSetPreallocationCSR(self->matrix, self->start, self->column, NULL));
  return MatSetOption(self->matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE);
}

static PetscErrorCode product(Mat shell, bool transposed, Vec in, Vec out) {
  ChainMatrix *self = NULL;
  const PetscScalar *from = NULL;
  PetscScalar *to = NULL;
  PetscCall(MatShellGetContext(shell, &self));
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  moves_follow(self->moves, self->choices, transposed, -self->discount, from, to);
  PetscCall(VecRestoreArrayWrite(out, &to));
  PetscCall(VecRestoreArrayRead(in, &from));
  return VecAXPY(out, 1, in);
}

static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
  return product(shell, false, in, out);
}

static PetscErrorCode multiply_transpose(Mat shell, Vec in, Vec out) {
  return product(shell, true, in, out);
}

static PetscErrorCode create_shell(ChainMatrix *self) {
  const MoveMatrix *moves = self->moves;
  PetscCall(MatCreateShell(moves->model->context->comm, moves->states, moves->states,
                           PETSC_DETERMINE, PETSC_DETERMINE, self, &self->matrix));
  PetscCall(MatShellSetOperation(self->matrix, MATOP_MULT, (void (*)(void))multiply));
  return MatShellSetOperation(self->matrix, MATOP_MULT_TRANSPOSE,
                              (void (*)(void))multiply_transpose);
}

static PetscErrorCode renew(ChainMatrix *self) {
  const MoveMatrix *moves = self->moves;
  const Context *context = moves->model->context;
  if (!self->matrix) self->covers_all = actions_overlap(self);
  chain_matrix_destroy(self);
  const int64_t most = cover(self);
  self->start = TAKE(&self->pattern_pool, PetscInt, moves->states + 1);
  self->column = TAKE(&self->pattern_pool, PetscInt, most < PETSC_MAX_INT ? most : -1);
  self->entry = TAKE(&self->pattern_pool, double, most);
  PetscCheck(!any_rank(context, self->pattern_pool.exhausted), context->comm, PETSC_ERR_MEM,
             "a policy's chain does not fit in memory, or in PETSc's integers");
  for (int x = 0; x < moves->states; x++) {
    const PetscInt count = list_columns(self, x, self->column + self->start[x]);
    PetscCall(PetscSortInt(count, self->column + self->start[x]));
    self->start[x + 1] = self->start[x] + count;
  }
  PetscCall(self->shell ? create_shell(self) : create_aij(self));
  return PetscObjectSetName((PetscObject)self->matrix, "I - discount C");
}

/* Stores the state's chances in `loaded`, and returns whether they are new. */
static bool load_chances(const ChainMatrix *self, int x) {
  const Choices *choices = self->choices;
  const int actions = self->moves->model->mdp.actions;
  const int first = self->moves->first * actions;
  bool changed = false;
  for (int j = x * actions, n = choices->start[x]; j < (x + 1) * actions; j++) {
    const bool taken = n < choices->start[x + 1] && choices->pair[n] == first + j;
    const double chance = taken ? choices->chance[n++] : 0;
    if (self->loaded[j] == chance) continue;
    self->loaded[j] = chance;
    changed = true;
  }
  return changed;
}

/* The diagonal is the sum of what leaves, as in the elimination of Grassmann, Taksar and Heyman.
 * One minus what stays would lose a small chance of leaving to rounding. */
static PetscErrorCode set_row(const ChainMatrix *self, int x) {
  const Choices *choices = self->choices;
  const PetscInt state = self->moves->first + x;
  const PetscInt *column = self->column + self->start[x];
  const PetscInt count = self->start[x + 1] - self->start[x];
  double *entry = self->entry + self->start[x];
  for (int n = choices->start[x]; n < choices->start[x + 1]; n++) {
    const Row row = transition_row(self->moves->p, choices->pair[n]);
    row_add(self->dense, self->discount * choices->chance[n], &row);
  }
  double diagonal = choices->start[x] == choices->start[x + 1] ? 1 : 1 - self->discount;
  PetscInt own = 0;
  self->dense[state] = 0;
  for (PetscInt n = 0; n < count; n++) {
    if (column[n] == state) own = n;
    diagonal += self->dense[column[n]];
    entry[n] = -self->dense[column[n]];
    self->dense[column[n]] = 0;
  }
  entry[own] = diagonal;
  return self->shell ? 0
                     : MatSetValues(self->matrix, 1, &state, count, column, entry, INSERT_VALUES);
}

static bool is_covered(const ChainMatrix *self) {
  const Choices *choices = self->choices;
  const MoveMatrix *moves = self->moves;
  const int first = moves->first * moves->model->mdp.actions;
  bool covered = self->matrix != NULL;
  for (int n = 0; covered && n < choices->start[moves->states]; n++)
    covered = self->covered[choices->pair[n] - first];
  return !any_rank(moves->model->context, !covered);
}

PetscErrorCode chain_matrix_update(ChainMatrix *matrix, double discount, bool shell,
                                   bool *renewed) {
  ChainMatrix *self = matrix;
  *renewed = shell != self->shell || !is_covered(self);
  self->shell = shell;
  if (*renewed) PetscCall(renew(self));
  const bool all = *renewed || discount != self->discount;
  bool changed = all;
  self->discount = discount;
  for (int x = 0; x < self->moves->states; x++) {
    self->changed[x] = load_chances(self, x) || all;
    if (!self->changed[x]) continue;
    PetscCall(set_row(self, x));
    changed = true;
  }
  if (!any_rank(self->moves->model->context, changed)) return 0;
  PetscCall(MatAssemblyBegin(self->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(self->matrix, MAT_FINAL_ASSEMBLY);
}
