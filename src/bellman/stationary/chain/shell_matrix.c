/* Distributed sparse products by halo exchange. A product with P or with a policy's chain C first
 * fills the halo. A product with C' accumulates into the halo, and then drains it to the owners. */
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
                       .halo = halo_create(model, pool)};
}

Choices choices_create(const ShellMatrix *shell, Pool *pool) {
  return (Choices){TAKE(pool, int32_t, shell->states + 1), TAKE(pool, int32_t, shell->pairs),
                   TAKE(pool, double, shell->pairs)};
}

static void note(ShellMatrix *self, PetscErrorCode error) {
  if (!self->error) self->error = error;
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
    transition_expect(self->p, self->halo.wide, self->all_pairs);
    copy_doubles(out, self->all_pairs + first, self->pairs);
    return;
  }
  for (int j = 0; j < self->pairs; j++) {
    const Row row =
        stored.start ? matrix_row(&stored, first + j) : transition_row(self->p, first + j);
    out[j] = expectation(&row, self->halo.wide);
  }
}

static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
  ShellMatrix *self = NULL;
  const PetscScalar *value = NULL;
  PetscScalar *product = NULL;
  PetscCall(MatShellGetContext(matrix, &self));
  PetscCall(VecGetArrayRead(in, &value));
  PetscCall(halo_fill(&self->halo, value));
  PetscCall(VecRestoreArrayRead(in, &value));
  PetscCall(VecGetArrayWrite(out, &product));
  multiply_rows(self, product);
  PetscCall(VecRestoreArrayWrite(out, &product));
  return PetscLogFlops(2.0 * (double)self->p->work);
}

PetscErrorCode shell_matrix_assemble(ShellMatrix *shell) {
  const Context *context = shell->model->context;
  PetscCall(wrap_vector(context, shell->states, NULL, &shell->by_state));
  PetscCall(wrap_vector(context, shell->pairs, NULL, &shell->by_pair));
  PetscCall(MatCreateShell(context->comm, shell->pairs, shell->states, PETSC_DETERMINE,
                           PETSC_DETERMINE, shell, &shell->matrix));
  PetscCall(MatShellSetOperation(shell->matrix, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(PetscObjectSetName((PetscObject)shell->matrix, "P"));
  return halo_connect(&shell->halo);
}

void shell_matrix_destroy(ShellMatrix *shell) {
  halo_destroy(&shell->halo);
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
  note(shell, halo_fill(&shell->halo, value));
  for (int x = 0; x < shell->states; x++) {
    const int own = x * actions + held[x];
    const Row row = chosen_row(shell, x, first + own);
    const double exact = expectation(&row, shell->halo.wide);
    const double enough = cost[own] + exact + 1e-12 * (fabs(cost[own]) + fabs(exact));
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      by_pair[j] += rise;
      if (cost[j] + by_pair[j] > enough || j == own) continue;
      const Row other = transition_row(shell->p, first + j);
      by_pair[j] = expectation(&other, shell->halo.wide);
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
      sum += choices->probability[n] * expectation(&row, self->halo.wide);
    }
    out[x] = weight * sum;
  }
}

KERNEL static void push(const ShellMatrix *self, const Choices *choices, double weight,
                        const double *in) {
  halo_clear(&self->halo);
  for (int x = 0; x < self->states; x++)
    for (int n = choices->start[x]; in[x] != 0 && n < choices->start[x + 1]; n++) {
      const Row row = chosen_row(self, x, choices->pair[n]);
      row_add(self->halo.wide, weight * choices->probability[n] * in[x], &row);
    }
}

void shell_follow(ShellMatrix *shell, const Choices *choices, bool transposed, double weight,
                  const double *in, double *out) {
  if (!transposed) {
    note(shell, halo_fill(&shell->halo, in));
    pull(shell, choices, weight, out);
    return;
  }
  push(shell, choices, weight, in);
  note(shell, halo_drain(&shell->halo, out));
}

/* Accumulates the coarse or the fine part of each flow. The coarse part is a multiple of 2^-44, so
 * sums of coarse parts are exact. */
static void push_part(const ShellMatrix *self, const Choices *choices, const double *share,
                      bool fine) {
  halo_clear(&self->halo);
  for (int x = 0; x < self->states; x++)
    for (int n = choices->start[x]; share[x] != 0 && n < choices->start[x + 1]; n++) {
      const Row row = transition_row(self->p, choices->pair[n]);
      for (int e = 0; e < row.length; e++) {
        const double flow = share[x] * choices->probability[n] * row.value[e];
        const double coarse = (flow + 256) - 256;
        const double part = fine ? flow - coarse : coarse;
        self->halo.wide[row_column(&row, e)] += part;
        self->halo.wide[self->first + x] -= part;
      }
    }
}

void shell_imbalance(ShellMatrix *shell, const Choices *choices, const double *share, double *out,
                     double *scratch) {
  push_part(shell, choices, share, false);
  note(shell, halo_drain(&shell->halo, out));
  push_part(shell, choices, share, true);
  note(shell, halo_drain(&shell->halo, scratch));
  add_scaled(out, 1, scratch, shell->states);
}

double *shell_gather(ShellMatrix *shell, const double *values) {
  copy_doubles(shell->halo.wide + shell->first, values, shell->states);
  layout_gather_states(&shell->model->layout, shell->halo.wide, sizeof *shell->halo.wide);
  return shell->halo.wide;
}
