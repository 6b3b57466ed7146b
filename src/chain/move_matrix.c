#include "chain/move_matrix.h"

#include "base/petsc_vector.h"

MoveMatrix move_matrix_create(const Model *model, Pool *pool) {
  const int states = model->layout.end_state - model->layout.first_state;
  return (MoveMatrix){.model = model,
                      .p = model_transition(model, 0),
                      .first = model->layout.first_state,
                      .states = states,
                      .pairs = states * model->mdp.actions,
                      .wide = TAKE(pool, double, model->mdp.states),
                      .halo = TAKE(pool, PetscInt, model->mdp.states - states)};
}

Choices choices_create(const MoveMatrix *moves, Pool *pool) {
  return (Choices){TAKE(pool, int32_t, moves->states + 1), TAKE(pool, int32_t, moves->pairs),
                   TAKE(pool, double, moves->pairs)};
}

static void note(MoveMatrix *self, PetscErrorCode error) {
  if (!self->error) self->error = error;
}

static PetscErrorCode fill_wide(const MoveMatrix *self, Vec own) {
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
static PetscErrorCode drain_halo(const MoveMatrix *self, double *own) {
  PetscCall(VecPlaceArray(self->by_state, own));
  PetscCall(
      VecScatterBegin(self->exchange, self->whole, self->by_state, ADD_VALUES, SCATTER_REVERSE));
  PetscCall(
      VecScatterEnd(self->exchange, self->whole, self->by_state, ADD_VALUES, SCATTER_REVERSE));
  return VecResetArray(self->by_state);
}

KERNEL static void multiply_rows(const MoveMatrix *self, double *out) {
  const Transition p = *self->p;
  const int64_t first = (int64_t)self->first * self->model->mdp.actions;
  for (int j = 0; j < self->pairs; j++) {
    const Row row = transition_row(&p, first + j);
    out[j] = row_dot(&row, self->wide);
  }
}

static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
  MoveMatrix *self = NULL;
  PetscScalar *product = NULL;
  PetscCall(MatShellGetContext(matrix, &self));
  PetscCall(fill_wide(self, in));
  PetscCall(VecGetArrayWrite(out, &product));
  multiply_rows(self, product);
  PetscCall(VecRestoreArrayWrite(out, &product));
  return PetscLogFlops(2.0 * (double)self->p->start[self->p->rows]);
}

static void find_halo(MoveMatrix *self) {
  const Transition *p = self->p;
  double *seen = self->wide;
  for (int64_t e = 0; p->column && e < p->start[p->rows]; e++) seen[p->column[e]] = 1;
  for (int j = 0; !p->column && j < p->rows; j++) {
    const Row row = transition_row(p, j);
    for (int e = 0; e < row.length; e++) seen[row.first + e] = 1;
  }
  for (int x = 0; x < p->states; x++)
    if (seen[x] != 0 && (x < self->first || x >= self->first + self->states))
      self->halo[self->halo_count++] = x;
}

static PetscErrorCode connect_halo(MoveMatrix *self) {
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

PetscErrorCode move_matrix_assemble(MoveMatrix *moves) {
  const Context *context = moves->model->context;
  PetscCall(wrap_vector(context, moves->states, NULL, &moves->by_state));
  PetscCall(wrap_vector(context, moves->pairs, NULL, &moves->by_pair));
  PetscCall(MatCreateShell(context->comm, moves->pairs, moves->states, PETSC_DETERMINE,
                           PETSC_DETERMINE, moves, &moves->matrix));
  PetscCall(MatShellSetOperation(moves->matrix, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(PetscObjectSetName((PetscObject)moves->matrix, "P"));
  return context->ranks > 1 ? connect_halo(moves) : 0;
}

void move_matrix_destroy(MoveMatrix *moves) {
  (void)VecScatterDestroy(&moves->exchange);
  (void)VecDestroy(&moves->whole);
  (void)MatDestroy(&moves->matrix);
  (void)VecDestroy(&moves->by_pair);
  (void)VecDestroy(&moves->by_state);
}

void moves_expect(MoveMatrix *moves, const double *value, double *by_pair) {
  note(moves, VecPlaceArray(moves->by_state, value));
  note(moves, VecPlaceArray(moves->by_pair, by_pair));
  note(moves, MatMult(moves->matrix, moves->by_state, moves->by_pair));
  note(moves, VecResetArray(moves->by_pair));
  note(moves, VecResetArray(moves->by_state));
}

void moves_share(MoveMatrix *moves, const double *value) {
  note(moves, VecPlaceArray(moves->by_state, value));
  note(moves, fill_wide(moves, moves->by_state));
  note(moves, VecResetArray(moves->by_state));
}

/* A policy's rows lie apart, so the processor would not fetch them ahead by itself. */
INLINE Row chosen_row(const Transition *p, const Choices *choices, int count, int n) {
  enum { AHEAD = 8 };
  if (n + 2 * AHEAD < count) {
    const int64_t next = p->start[choices->pair[n + AHEAD]];
    __builtin_prefetch(p->start + choices->pair[n + 2 * AHEAD]);
    __builtin_prefetch(p->chance + next);
    __builtin_prefetch(p->chance + next + 8);
    if (p->column) __builtin_prefetch(p->column + next);
  }
  return transition_row(p, choices->pair[n]);
}

KERNEL static void pull(const MoveMatrix *self, const Choices *choices, double weight,
                        double *out) {
  const Transition p = *self->p;
  const int count = choices->start[self->states];
  for (int x = 0; x < self->states; x++) {
    double sum = 0;
    for (int n = choices->start[x]; n < choices->start[x + 1]; n++) {
      const Row row = chosen_row(&p, choices, count, n);
      sum += choices->chance[n] * row_dot(&row, self->wide);
    }
    out[x] = weight * sum;
  }
}

KERNEL static void push(const MoveMatrix *self, const Choices *choices, double weight,
                        const double *in) {
  const Transition p = *self->p;
  const int count = choices->start[self->states];
  zero_doubles(self->wide + self->first, self->states);
  for (int n = 0; n < self->halo_count; n++) self->wide[self->halo[n]] = 0;
  for (int x = 0; x < self->states; x++)
    for (int n = choices->start[x]; in[x] != 0 && n < choices->start[x + 1]; n++) {
      const Row row = chosen_row(&p, choices, count, n);
      row_add(self->wide, weight * choices->chance[n] * in[x], &row);
    }
}

void moves_follow(MoveMatrix *moves, const Choices *choices, bool transposed, double weight,
                  const double *in, double *out) {
  if (!transposed) {
    moves_share(moves, in);
    pull(moves, choices, weight, out);
    return;
  }
  push(moves, choices, weight, in);
  copy_doubles(out, moves->wide + moves->first, moves->states);
  if (moves->exchange) note(moves, drain_halo(moves, out));
}
