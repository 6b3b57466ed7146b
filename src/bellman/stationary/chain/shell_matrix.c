/* Distributed sparse products by halo exchange. A product with P or with a policy's chain C first
 * scatters the other ranks' entries that this rank's rows need into `wide`. A product with C'
 * accumulates into `wide`, and a reverse scatter adds the halo's entries on their owners. */
#include "bellman/stationary/chain/shell_matrix.h"

#include "base/petsc_vector.h"

static int64_t longest_row(const Model *model, int x) {
  int64_t longest = 0;
  for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++) {
    const int64_t length = transition_terms(model_transition(model, 0), j);
    if (length > longest) longest = length;
  }
  return longest;
}

/* Packing does not pay for rows stored as runs, which are long enough already, or for two actions,
 * where a sweep reads all of P anyway. */
static PackedRows packed_create(const Model *model, Pool *pool) {
  const Layout *layout = &model->layout;
  int64_t room = 0;
  if (!model_transition(model, 0)->stored.column || model->mdp.actions < 3) return (PackedRows){0};
  for (int x = layout->first_state; x < layout->end_state; x++) room += longest_row(model, x);
  return (PackedRows){TAKE(pool, PackedRow, layout->end_state - layout->first_state),
                      TAKE(pool, int32_t, room), TAKE(pool, double, room), false};
}

ShellMatrix shell_matrix_create(const Model *model, Pool *pool) {
  const int states = model->layout.end_state - model->layout.first_state;
  const Transition *p = model_transition(model, 0);
  return (ShellMatrix){.model = model,
                       .p = p,
                       .all_pairs =
                           2 * p->work < p->entries ? TAKE(pool, double, model->mdp.pairs) : NULL,
                       .first = model->layout.first_state,
                       .states = states,
                       .pairs = states * model->mdp.actions,
                       .packed = packed_create(model, pool),
                       .wide = TAKE(pool, double, model->mdp.states),
                       .halo = TAKE(pool, PetscInt, model->mdp.states - states)};
}

Choices choices_create(const ShellMatrix *shell, Pool *pool) {
  return (Choices){TAKE(pool, int32_t, shell->states + 1), TAKE(pool, int32_t, shell->pairs),
                   TAKE(pool, double, shell->pairs)};
}

static void note(ShellMatrix *self, PetscErrorCode error) {
  if (!self->error) self->error = error;
}

static PetscErrorCode fill_wide(const ShellMatrix *self, Vec own) {
  const PetscScalar *values = NULL;
  if (self->exchange)
    PetscCall(VecScatterBegin(self->exchange, own, self->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(own, &values));
  copy_doubles(self->wide + self->first, values, self->states);
  PetscCall(VecRestoreArrayRead(own, &values));
  if (self->exchange)
    PetscCall(VecScatterEnd(self->exchange, own, self->whole, INSERT_VALUES, SCATTER_FORWARD));
  return 0;
}

/* Adds what the other ranks have put in their halos to `own`. */
static PetscErrorCode drain_halo(const ShellMatrix *self, double *own) {
  PetscCall(VecPlaceArray(self->by_state, own));
  PetscCall(
      VecScatterBegin(self->exchange, self->whole, self->by_state, ADD_VALUES, SCATTER_REVERSE));
  PetscCall(
      VecScatterEnd(self->exchange, self->whole, self->by_state, ADD_VALUES, SCATTER_REVERSE));
  return VecResetArray(self->by_state);
}

/* Lists of columns are short here, so two scalar sums are faster than the gathers of a vectorised
 * loop. */
INLINE double expectation(const Row *row, const double *value) {
  if (!row->column) return row_dot(row, value);
  const int32_t *column = row->column;
  const double *probability = row->value;
  double sums[] = {row->length % 2 ? *probability++ * value[*column++] : 0, 0};
  for (const double *end = row->value + row->length; probability != end;
       probability += 2, column += 2) {
    sums[0] += probability[0] * value[column[0]];
    sums[1] += probability[1] * value[column[1]];
    __asm__("" : "+r"(column)); /* keeps the compiler from vectorising it after all */
  }
  return sums[0] + sums[1];
}

KERNEL static void multiply_rows(const ShellMatrix *self, double *out) {
  const SparseMatrix stored = self->p->stored;
  const int64_t first = (int64_t)self->first * self->model->mdp.actions;
  if (self->all_pairs) {
    transition_expect(self->p, self->wide, self->all_pairs);
    copy_doubles(out, self->all_pairs + first, self->pairs);
    return;
  }
  for (int j = 0; j < self->pairs; j++) {
    const Row row =
        stored.start ? matrix_row(&stored, first + j) : transition_row(self->p, first + j);
    out[j] = expectation(&row, self->wide);
  }
}

static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
  ShellMatrix *self = NULL;
  PetscScalar *product = NULL;
  PetscCall(MatShellGetContext(matrix, &self));
  PetscCall(fill_wide(self, in));
  PetscCall(VecGetArrayWrite(out, &product));
  multiply_rows(self, product);
  PetscCall(VecRestoreArrayWrite(out, &product));
  return PetscLogFlops(2.0 * (double)self->p->work);
}

/* If the rows lead to nearly all states, the halo takes all of them, which is also faster to
 * send. */
static void find_halo(ShellMatrix *self) {
  const Transition *p = self->p;
  const int first = self->first * self->model->mdp.actions;
  const int most = p->states - p->states / 10;
  double *seen = self->wide;
  int count = p->stored.start ? 0 : most; /* a product of factors reads every state */
  for (int j = first; j < first + self->pairs && count < most; j++) {
    const Row row = transition_row(p, j);
    for (int e = 0; e < row.length; e++) {
      count += seen[row_column(&row, e)] == 0;
      seen[row_column(&row, e)] = 1;
    }
  }
  for (int x = 0; x < p->states; x++)
    if ((seen[x] != 0 || count >= most) && (x < self->first || x >= self->first + self->states))
      self->halo[self->halo_count++] = x;
}

static PetscErrorCode connect_halo(ShellMatrix *self) {
  IS halo = NULL;
  find_halo(self);
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, self->p->states, self->wide, &self->whole));
  PetscCall(
      ISCreateGeneral(PETSC_COMM_SELF, self->halo_count, self->halo, PETSC_USE_POINTER, &halo));
  const PetscErrorCode error =
      VecScatterCreate(self->by_state, halo, self->whole, halo, &self->exchange);
  PetscCall(ISDestroy(&halo));
  return error;
}

PetscErrorCode shell_matrix_assemble(ShellMatrix *shell) {
  const Context *context = shell->model->context;
  PetscCall(wrap_vector(context, shell->states, NULL, &shell->by_state));
  PetscCall(wrap_vector(context, shell->pairs, NULL, &shell->by_pair));
  PetscCall(MatCreateShell(context->comm, shell->pairs, shell->states, PETSC_DETERMINE,
                           PETSC_DETERMINE, shell, &shell->matrix));
  PetscCall(MatShellSetOperation(shell->matrix, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(PetscObjectSetName((PetscObject)shell->matrix, "P"));
  return context->ranks > 1 ? connect_halo(shell) : 0;
}

void shell_matrix_destroy(ShellMatrix *shell) {
  (void)VecScatterDestroy(&shell->exchange);
  (void)VecDestroy(&shell->whole);
  (void)MatDestroy(&shell->matrix);
  (void)VecDestroy(&shell->by_pair);
  (void)VecDestroy(&shell->by_state);
}

void shell_expect(ShellMatrix *shell, const double *value, double *by_pair) {
  note(shell, VecPlaceArray(shell->by_state, value));
  note(shell, VecPlaceArray(shell->by_pair, by_pair));
  note(shell, MatMult(shell->matrix, shell->by_state, shell->by_pair));
  note(shell, VecResetArray(shell->by_pair));
  note(shell, VecResetArray(shell->by_state));
}

static void shell_share(ShellMatrix *shell, const double *value) {
  note(shell, VecPlaceArray(shell->by_state, value));
  note(shell, fill_wide(shell, shell->by_state));
  note(shell, VecResetArray(shell->by_state));
}

void shell_pack(ShellMatrix *shell, const Choices *choices) {
  PackedRows *packed = &shell->packed;
  int64_t start = 0;
  for (int x = 0; packed->row && x < shell->states; x++) {
    PackedRow *place = &packed->row[x];
    if (!packed->placed) {
      *place = (PackedRow){start, -1, 0};
      start += longest_row(shell->model, shell->first + x);
    }
    if (choices->start[x] == choices->start[x + 1] ||
        place->pair == choices->pair[choices->start[x]])
      continue;
    const Row row = transition_row(shell->p, place->pair = choices->pair[choices->start[x]]);
    place->length = row.length;
    for (int e = 0; e < row.length; e++) packed->column[place->start + e] = row_column(&row, e);
    copy_doubles(packed->probability + place->start, row.value, row.length);
  }
  packed->placed = packed->row != NULL;
}

INLINE Row chosen_row(const ShellMatrix *self, int x, int pair) {
  const PackedRows *packed = &self->packed;
  if (!packed->placed || packed->row[x].pair != pair) return transition_row(self->p, pair);
  const int64_t start = packed->row[x].start;
  return (Row){packed->row[x].length, 0, packed->column + start, packed->probability + start};
}

KERNEL void shell_expect_best(ShellMatrix *shell, const double *value, const double *cost,
                              const int32_t *held, double rise, double *by_pair) {
  const int actions = shell->model->mdp.actions;
  const int first = shell->first * actions;
  shell_share(shell, value);
  for (int x = 0; x < shell->states; x++) {
    const int own = x * actions + held[x];
    const Row row = chosen_row(shell, x, first + own);
    const double exact = expectation(&row, shell->wide);
    const double enough = cost[own] + exact + 1e-12 * (fabs(cost[own]) + fabs(exact));
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      by_pair[j] += rise;
      if (cost[j] + by_pair[j] > enough || j == own) continue;
      const Row other = transition_row(shell->p, first + j);
      by_pair[j] = expectation(&other, shell->wide);
    }
    by_pair[own] = exact;
  }
}

KERNEL static void pull(const ShellMatrix *self, const Choices *choices, double weight,
                        double *out) {
  for (int x = 0; x < self->states; x++) {
    double sum = 0;
    for (int n = choices->start[x]; n < choices->start[x + 1]; n++) {
      const Row row = chosen_row(self, x, choices->pair[n]);
      sum += choices->probability[n] * expectation(&row, self->wide);
    }
    out[x] = weight * sum;
  }
}

static void clear_wide(const ShellMatrix *self) {
  zero_doubles(self->wide + self->first, self->states);
  for (int n = 0; n < self->halo_count; n++) self->wide[self->halo[n]] = 0;
}

static void collect_wide(ShellMatrix *self, double *out) {
  copy_doubles(out, self->wide + self->first, self->states);
  if (self->exchange) note(self, drain_halo(self, out));
}

KERNEL static void push(const ShellMatrix *self, const Choices *choices, double weight,
                        const double *in) {
  clear_wide(self);
  for (int x = 0; x < self->states; x++)
    for (int n = choices->start[x]; in[x] != 0 && n < choices->start[x + 1]; n++) {
      const Row row = chosen_row(self, x, choices->pair[n]);
      row_add(self->wide, weight * choices->probability[n] * in[x], &row);
    }
}

void shell_follow(ShellMatrix *shell, const Choices *choices, bool transposed, double weight,
                  const double *in, double *out) {
  if (!transposed) {
    shell_share(shell, in);
    pull(shell, choices, weight, out);
    return;
  }
  push(shell, choices, weight, in);
  collect_wide(shell, out);
}

/* Accumulates the coarse or the fine part of each flow. The coarse part is a multiple of 2^-44, so
 * sums of coarse parts are exact. */
static void push_part(const ShellMatrix *self, const Choices *choices, const double *share,
                      bool fine) {
  clear_wide(self);
  for (int x = 0; x < self->states; x++)
    for (int n = choices->start[x]; share[x] != 0 && n < choices->start[x + 1]; n++) {
      const Row row = transition_row(self->p, choices->pair[n]);
      for (int e = 0; e < row.length; e++) {
        const double flow = share[x] * choices->probability[n] * row.value[e];
        const double coarse = (flow + 256) - 256;
        const double part = fine ? flow - coarse : coarse;
        self->wide[row_column(&row, e)] += part;
        self->wide[self->first + x] -= part;
      }
    }
}

void shell_imbalance(ShellMatrix *shell, const Choices *choices, const double *share, double *out,
                     double *scratch) {
  push_part(shell, choices, share, false);
  collect_wide(shell, out);
  push_part(shell, choices, share, true);
  collect_wide(shell, scratch);
  add_scaled(out, 1, scratch, shell->states);
}

double *shell_gather(ShellMatrix *shell, const double *values) {
  copy_doubles(shell->wide + shell->first, values, shell->states);
  layout_gather_states(&shell->model->layout, shell->wide, sizeof *shell->wide);
  return shell->wide;
}
