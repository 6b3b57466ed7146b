#include "chain/chain_matrix.h"

/* The pattern covers all actions if that has at most this many times the entries of one. */
static const double most_cover = 2.5;

ChainMatrix chain_matrix_create(const MoveMatrix *moves, Pool *pool) {
  const Mdp *mdp = &moves->model->mdp;
  return (ChainMatrix){.moves = moves,
                       .loaded = TAKE(pool, double, moves->pairs),
                       .covered = TAKE(pool, bool, moves->pairs),
                       .dense = TAKE(pool, double, mdp->states),
                       .values = TAKE(pool, double, mdp->states),
                       .row = TAKE(pool, double, mdp->actions)};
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
static bool actions_overlap(const ChainMatrix *self, PetscInt *column) {
  const MoveMatrix *moves = self->moves;
  const int actions = moves->model->mdp.actions;
  const double *cost = model_cost(moves->model, 0) + moves->first * actions;
  double excess = 0;
  for (int j = 0; j < moves->pairs; j++) self->covered[j] = cost[j] < INFINITY;
  for (int x = 0; x < moves->states; x += moves->states / 1000 + 1) {
    const int64_t *start = moves->p->start + (moves->first + x) * actions;
    excess += (double)list_columns(self, x, column) -
              most_cover * (1 + (double)(start[actions] - start[0]) / actions);
  }
  sum_over_ranks(moves->model->context, &excess, 1);
  return excess <= 0;
}

/* The most entries that the pattern can have. */
static int64_t cover(ChainMatrix *self, const Choices *choices) {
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

static PetscErrorCode renew(ChainMatrix *self, const Choices *choices) {
  const MoveMatrix *moves = self->moves;
  const Context *context = moves->model->context;
  /* No integer is wider than a double. */
  if (!self->matrix) self->covers_all = actions_overlap(self, (PetscInt *)self->values);
  chain_matrix_destroy(self);
  const int64_t most = cover(self, choices);
  self->start = TAKE(&self->pattern_pool, PetscInt, moves->states + 1);
  self->column = TAKE(&self->pattern_pool, PetscInt, most < PETSC_MAX_INT ? most : -1);
  PetscCheck(!any_rank(context, self->pattern_pool.exhausted), context->comm, PETSC_ERR_MEM,
             "a policy's chain does not fit in memory, or in PETSc's integers");
  for (int x = 0; x < moves->states; x++) {
    const PetscInt count = list_columns(self, x, self->column + self->start[x]);
    PetscCall(PetscSortInt(count, self->column + self->start[x]));
    self->start[x + 1] = self->start[x] + count;
  }
  PetscCall(MatCreate(context->comm, &self->matrix));
  PetscCall(
      MatSetSizes(self->matrix, moves->states, moves->states, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(self->matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(self->matrix, self->start, self->column, NULL));
  PetscCall(MatMPIAIJSetPreallocationCSR(self->matrix, self->start, self->column, NULL));
  PetscCall(MatSetOption(self->matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  return PetscObjectSetName((PetscObject)self->matrix, "I - discount C");
}

/* Stores the state's chances in `loaded`, and returns whether they are new. */
static bool load_chances(const ChainMatrix *self, const Choices *choices, int x) {
  const int actions = self->moves->model->mdp.actions;
  double *loaded = self->loaded + x * actions;
  bool changed = false;
  for (int u = 0; u < actions; u++) self->row[u] = 0;
  for (int n = choices->start[x]; n < choices->start[x + 1]; n++)
    self->row[choices->pair[n] - (self->moves->first + x) * actions] = choices->chance[n];
  for (int u = 0; u < actions; u++) {
    changed |= loaded[u] != self->row[u];
    loaded[u] = self->row[u];
  }
  return changed;
}

/* The diagonal is the sum of what leaves, as in the elimination of Grassmann, Taksar and Heyman.
 * One minus what stays would lose a small chance of leaving to rounding. */
static PetscErrorCode set_row(const ChainMatrix *self, const Choices *choices, int x) {
  const PetscInt state = self->moves->first + x;
  const PetscInt *column = self->column + self->start[x];
  const PetscInt count = self->start[x + 1] - self->start[x];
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
    self->values[n] = -self->dense[column[n]];
    self->dense[column[n]] = 0;
  }
  self->values[own] = diagonal;
  return MatSetValues(self->matrix, 1, &state, count, column, self->values, INSERT_VALUES);
}

static bool is_covered(const ChainMatrix *self, const Choices *choices) {
  const MoveMatrix *moves = self->moves;
  const int first = moves->first * moves->model->mdp.actions;
  bool covered = self->matrix != NULL;
  for (int n = 0; covered && n < choices->start[moves->states]; n++)
    covered = self->covered[choices->pair[n] - first];
  return !any_rank(moves->model->context, !covered);
}

PetscErrorCode chain_matrix_update(ChainMatrix *matrix, const Choices *choices, double discount,
                                   bool *renewed) {
  ChainMatrix *self = matrix;
  *renewed = !is_covered(self, choices);
  if (*renewed) PetscCall(renew(self, choices));
  const bool all = *renewed || discount != self->discount;
  bool changed = all;
  self->discount = discount;
  for (int x = 0; x < self->moves->states; x++) {
    if (!load_chances(self, choices, x) && !all) continue;
    PetscCall(set_row(self, choices, x));
    changed = true;
  }
  if (!any_rank(self->moves->model->context, changed)) return 0;
  PetscCall(MatAssemblyBegin(self->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(self->matrix, MAT_FINAL_ASSEMBLY);
}
