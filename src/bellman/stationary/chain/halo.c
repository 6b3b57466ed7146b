/* A small halo, such as that of a grid, is exchanged with the neighbouring ranks by a VecScatter.
 * Scattered transitions lead from each rank to every other. MPI's all-gather and reduce-scatter of
 * the whole vector then need only a logarithmic number of messages, and no packing. */
#include "bellman/stationary/chain/halo.h"

#include "base/petsc_vector.h"

Halo halo_create(const Model *model, Pool *pool) {
  const int states = model->layout.end_state - model->layout.first_state;
  return (Halo){.model = model,
                .first = model->layout.first_state,
                .states = states,
                .wide = TAKE(pool, double, model->mdp.states),
                .states_of_rank = TAKE(pool, int, model->context->ranks),
                .listed = TAKE_SCRATCH(pool, PetscInt, model->mdp.states - states)};
}

static bool is_own(const Halo *self, int x) {
  return x >= self->first && x < self->first + self->states;
}

/* Marks the halo in `wide`, and returns its size. It stops early once that is `most`. */
static int mark_halo(const Halo *self, int most) {
  const Transition *p = model_transition(self->model, 0);
  const int actions = self->model->mdp.actions;
  int count = p->stored.start ? 0 : most; /* a product of factors reads every state */
  for (int j = self->first * actions; j < (self->first + self->states) * actions && count < most;
       j++) {
    const Row row = transition_row(p, j);
    for (int e = 0; e < row.length; e++) {
      const int next = row_column(&row, e);
      count += self->wide[next] == 0 && !is_own(self, next);
      self->wide[next] = 1;
    }
  }
  return count;
}

static PetscErrorCode create_scatter(Halo *self) {
  const int states = self->model->mdp.states;
  IS listed = NULL;
  PetscCall(wrap_vector(self->model->context, self->states, NULL, &self->own_vector));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, states, self->wide, &self->wide_vector));
  PetscCall(
      ISCreateGeneral(PETSC_COMM_SELF, self->count, self->listed, PETSC_USE_POINTER, &listed));
  const PetscErrorCode error =
      VecScatterCreate(self->own_vector, listed, self->wide_vector, listed, &self->scatter);
  PetscCall(ISDestroy(&listed));
  return error;
}

PetscErrorCode halo_connect(Halo *halo) {
  const Context *context = halo->model->context;
  const int states = halo->model->mdp.states;
  const int most = (states - halo->states + 2) / 3;
  if (context->ranks == 1) return 0;
  const bool is_large = mark_halo(halo, most) >= most;
  halo->is_whole = !any_rank(context, !is_large);
  if (halo->is_whole) {
    MPI_Allgather(&halo->states, 1, MPI_INT, halo->states_of_rank, 1, MPI_INT, context->comm);
    return 0;
  }
  for (int x = 0; x < states; x++)
    if ((is_large || halo->wide[x] != 0) && !is_own(halo, x)) halo->listed[halo->count++] = x;
  return create_scatter(halo);
}

void halo_destroy(Halo *halo) {
  (void)VecScatterDestroy(&halo->scatter);
  (void)VecDestroy(&halo->wide_vector);
  (void)VecDestroy(&halo->own_vector);
}

static PetscErrorCode scatter(const Halo *self, const double *own, bool is_reverse) {
  Vec from = is_reverse ? self->wide_vector : self->own_vector;
  Vec to = is_reverse ? self->own_vector : self->wide_vector;
  const InsertMode insert = is_reverse ? ADD_VALUES : INSERT_VALUES;
  const ScatterMode mode = is_reverse ? SCATTER_REVERSE : SCATTER_FORWARD;
  PetscCall(VecPlaceArray(self->own_vector, own));
  PetscCall(VecScatterBegin(self->scatter, from, to, insert, mode));
  PetscCall(VecScatterEnd(self->scatter, from, to, insert, mode));
  return VecResetArray(self->own_vector);
}

PetscErrorCode halo_fill(const Halo *halo, const double *own) {
  copy_doubles(halo->wide + halo->first, own, halo->states);
  if (halo->is_whole) layout_gather_states(&halo->model->layout, halo->wide, sizeof *halo->wide);
  return halo->scatter ? scatter(halo, own, false) : 0;
}

void halo_clear(const Halo *halo) {
  if (halo->is_whole)
    zero_doubles(halo->wide, halo->model->mdp.states);
  else
    zero_doubles(halo->wide + halo->first, halo->states);
  for (int n = 0; n < halo->count; n++) halo->wide[halo->listed[n]] = 0;
}

PetscErrorCode halo_drain(const Halo *halo, double *own) {
  if (halo->is_whole)
    MPI_Reduce_scatter(halo->wide, own, halo->states_of_rank, MPI_DOUBLE, MPI_SUM,
                       halo->model->context->comm);
  else
    copy_doubles(own, halo->wide + halo->first, halo->states);
  return halo->scatter ? scatter(halo, own, true) : 0;
}
