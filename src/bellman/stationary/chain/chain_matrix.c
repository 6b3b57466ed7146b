/* Assembles the rows of I - discount C, where C(x,y) = sum over u of policy(x,u) P(y | x,u). An
 * update recomputes only the rows whose probabilities have changed, unless the discount or the
 * sparsity pattern is new. */
#include "bellman/stationary/chain/chain_matrix.h"

/* The pattern covers all actions if it then has at most this many times the entries of one
 * action. */
static const double most_cover = 2.5;

ChainMatrix chain_matrix_create(ShellMatrix *shell, const Choices *choices, Pool *pool) {
  const Mdp *mdp = &shell->model->mdp;
  return (ChainMatrix){.shell = shell,
                       .choices = choices,
                       .loaded = TAKE(pool, double, shell->pairs),
                       .covered = TAKE(pool, bool, shell->pairs),
                       .changed = TAKE(pool, bool, shell->states),
                       .dense = TAKE(pool, double, mdp->states),
                       .listed = TAKE_SCRATCH(pool, PetscInt, mdp->states)};
}

void chain_matrix_destroy(ChainMatrix *matrix) {
  (void)MatDestroy(&matrix->matrix);
  pool_free(&matrix->pattern_pool);
}

/* Lists the diagonal and the columns of a state's covered pairs, and returns their number. */
static PetscInt list_columns(const ChainMatrix *self, int x, PetscInt *column) {
  const ShellMatrix *shell = self->shell;
  const int actions = shell->model->mdp.actions;
  PetscInt count = 0;
  column[count++] = shell->first + x;
  self->dense[shell->first + x] = 1;
  for (int j = x * actions; j < (x + 1) * actions; j++) {
    const Row row = transition_row(shell->p, shell->first * actions + j);
    for (int e = 0; self->covered[j] && e < row.length; e++) {
      const int target = row_column(&row, e);
      if (row.value[e] != 0 && self->dense[target] == 0) column[count++] = target;
      self->dense[target] += row.value[e];
    }
  }
  for (PetscInt n = 0; n < count; n++) self->dense[column[n]] = 0;
  return count;
}

/* Returns whether the pattern should cover all actions, judging by an evenly spaced sample of each
 * rank's states. */
static bool actions_overlap(const ChainMatrix *self) {
  const ShellMatrix *shell = self->shell;
  const int actions = shell->model->mdp.actions;
  const double *cost = model_cost(shell->model, 0) + shell->first * actions;
  double excess = 0;
  for (int j = 0; j < shell->pairs; j++) self->covered[j] = cost[j] < INFINITY;
  for (int x = 0; x < shell->states; x += shell->states / 1000 + 1) {
    double entries = 0;
    for (int u = 0; u < actions; u++)
      entries += transition_row(shell->p, (shell->first + x) * actions + u).length;
    excess += (double)list_columns(self, x, self->listed) - most_cover * (1 + entries / actions);
  }
  sum_over_ranks(shell->model->context, &excess, 1);
  return excess <= 0;
}

/* Marks the policy's pairs as covered, and returns a bound on the pattern's number of entries. */
static int64_t cover(ChainMatrix *self) {
  const Choices *choices = self->choices;
  const ShellMatrix *shell = self->shell;
  const int first = shell->first * shell->model->mdp.actions;
  int64_t entries = shell->states;
  if (!self->covers_all) memset(self->covered, 0, (size_t)shell->pairs);
  for (int n = 0; n < choices->start[shell->states]; n++)
    self->covered[choices->pair[n] - first] = true;
  for (int j = 0; j < shell->pairs; j++)
    if (self->covered[j]) entries += transition_row(shell->p, first + j).length;
  return entries;
}

static PetscErrorCode create_aij(ChainMatrix *self) {
  const ShellMatrix *shell = self->shell;
  PetscCall(MatCreate(shell->model->context->comm, &self->matrix));
  PetscCall(
      MatSetSizes(self->matrix, shell->states, shell->states, PETSC_DETERMINE, PETSC_DETERMINE));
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
  shell_follow(self->shell, self->choices, transposed, -self->discount, from, to);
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
  const ShellMatrix *shell = self->shell;
  PetscCall(MatCreateShell(shell->model->context->comm, shell->states, shell->states,
                           PETSC_DETERMINE, PETSC_DETERMINE, self, &self->matrix));
  PetscCall(MatShellSetOperation(self->matrix, MATOP_MULT, (void (*)(void))multiply));
  return MatShellSetOperation(self->matrix, MATOP_MULT_TRANSPOSE,
                              (void (*)(void))multiply_transpose);
}

static PetscErrorCode renew(ChainMatrix *self) {
  const ShellMatrix *shell = self->shell;
  const Context *context = shell->model->context;
  if (!self->start) self->covers_all = actions_overlap(self);
  chain_matrix_destroy(self);
  const int64_t most = cover(self);
  self->start = TAKE(&self->pattern_pool, PetscInt, shell->states + 1);
  self->column = TAKE(&self->pattern_pool, PetscInt, most < PETSC_MAX_INT ? most : -1);
  self->entry = TAKE(&self->pattern_pool, double, most);
  PetscCheck(!any_rank(context, self->pattern_pool.exhausted), context->comm, PETSC_ERR_MEM,
             "a policy's chain does not fit in memory, or in PETSc's integers");
  for (int x = 0; x < shell->states; x++) {
    const PetscInt count = list_columns(self, x, self->column + self->start[x]);
    PetscCall(PetscSortInt(count, self->column + self->start[x]));
    self->start[x + 1] = self->start[x] + count;
  }
  PetscCall(self->is_shell ? create_shell(self) : create_aij(self));
  return PetscObjectSetName((PetscObject)self->matrix, "I - discount C");
}

/* Stores the state's probabilities in `loaded`, and returns whether they are new. */
static bool load_probabilities(const ChainMatrix *self, int x) {
  const Choices *choices = self->choices;
  const int actions = self->shell->model->mdp.actions;
  const int first = self->shell->first * actions;
  bool changed = false;
  for (int j = x * actions, n = choices->start[x]; j < (x + 1) * actions; j++) {
    const bool taken = n < choices->start[x + 1] && choices->pair[n] == first + j;
    const double probability = taken ? choices->probability[n++] : 0;
    if (self->loaded[j] == probability) continue;
    self->loaded[j] = probability;
    changed = true;
  }
  return changed;
}

/* The diagonal is formed from the sum of the probabilities of leaving the state, as in the
 * elimination of Grassmann, Taksar and Heyman. One minus the probability of staying would lose a
 * small probability of leaving to rounding. */
static PetscErrorCode set_row(const ChainMatrix *self, int x) {
  const Choices *choices = self->choices;
  const PetscInt state = self->shell->first + x;
  const PetscInt *column = self->column + self->start[x];
  const PetscInt count = self->start[x + 1] - self->start[x];
  double *entry = self->entry + self->start[x];
  for (int n = choices->start[x]; n < choices->start[x + 1]; n++) {
    const Row row = transition_row(self->shell->p, choices->pair[n]);
    row_add(self->dense, self->discount * choices->probability[n], &row);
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
  return self->is_shell
             ? 0
             : MatSetValues(self->matrix, 1, &state, count, column, entry, INSERT_VALUES);
}

static bool is_covered(const ChainMatrix *self) {
  const Choices *choices = self->choices;
  const ShellMatrix *shell = self->shell;
  const int first = shell->first * shell->model->mdp.actions;
  bool covered = self->start != NULL;
  for (int n = 0; covered && n < choices->start[shell->states]; n++)
    covered = self->covered[choices->pair[n] - first];
  return !any_rank(shell->model->context, !covered);
}

PetscErrorCode chain_matrix_wrap(ChainMatrix *matrix, double discount) {
  matrix->discount = discount;
  return matrix->matrix ? 0 : create_shell(matrix);
}

PetscErrorCode chain_matrix_update(ChainMatrix *matrix, double discount, bool is_shell,
                                   bool *renewed) {
  *renewed = is_shell != matrix->is_shell || !is_covered(matrix);
  matrix->is_shell = is_shell;
  if (*renewed) PetscCall(renew(matrix));
  const bool all = *renewed || discount != matrix->discount;
  bool changed = all;
  matrix->discount = discount;
  for (int x = 0; x < matrix->shell->states; x++) {
    matrix->changed[x] = load_probabilities(matrix, x) || all;
    if (!matrix->changed[x]) continue;
    PetscCall(set_row(matrix, x));
    changed = true;
  }
  if (!any_rank(matrix->shell->model->context, changed)) return 0;
  PetscCall(MatAssemblyBegin(matrix->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix->matrix, MAT_FINAL_ASSEMBLY);
}
