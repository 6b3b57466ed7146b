#include "io/hdf5/fingerprint.h"

#include <xxhash.h>

#include "model/soft_limits.h"

static uint64_t hash(const double *values, int64_t count, uint64_t seed) {
  return XXH3_64bits_withSeed(values, sizeof(double) * (size_t)count, seed);
}

static int64_t add_over_ranks(const Model *model, uint64_t sum) {
  return (int64_t)(layout_sum_bits(&model->layout, sum) & (((uint64_t)1 << 52) - 1));
}

int64_t field_checksum(const Model *model, const Field *field) {
  const Layout *layout = &model->layout;
  const int64_t width = field->extent == BY_PAIR ? model->mdp.pairs : field->width;
  uint64_t sum = 0;
  if (field->extent == SHARED && layout_owns_end(layout)) sum = hash(field->data, width, 0);
  for (int64_t i = 0; field->extent != SHARED && i < layout->count; i++)
    sum += hash(field->data + i * width, width, (uint64_t)(layout_stage(layout, i)));
  return add_over_ranks(model, sum);
}

int64_t constraint_checksum(const Model *model, const Constraint *c, const double *values) {
  const bool counted = c->per_stage || layout_owns_start(&model->layout);
  uint64_t sum = 0;
  for (int64_t i = 0; counted && i < model_limit_count(model, c); i++)
    sum += hash(values + model_limit_index(model, c, i), constraint_members(c),
                (uint64_t)(layout_stage(&model->layout, i)));
  return add_over_ranks(model, sum);
}

/* By its non-zero entries, whatever its layout. `entries` has room for 2 X numbers. */
static uint64_t hash_row(const Transition *p, int r, double *entries, uint64_t seed) {
  const Row row = transition_row(p, r);
  int count = 0;
  for (int e = 0; e < row.length; e++) {
    if (row.value[e] == 0) continue;
    entries[count++] = row_column(&row, e);
    entries[count++] = row.value[e];
  }
  return hash(entries, count, seed);
}

/* Collective where the ranks share the rows. */
static uint64_t hash_transition(const Model *model, const Transition *p, double *entries) {
  const int actions = model->mdp.actions;
  uint64_t state = 0;
  if (p && !p->stored.start) return p->hash;
  for (int r = model->layout.first_state * actions; p && r < model->layout.end_state * actions; r++)
    state = model->mdp.stationary ? state + hash_row(p, r, entries, (uint64_t)r)
                                  : hash_row(p, r, entries, state);
  if (model->mdp.stationary)
    MPI_Allreduce(MPI_IN_PLACE, &state, 1, MPI_UINT64_T, MPI_SUM, model->context->comm);
  return state;
}

static uint64_t hash_shared_parts(const Model *model) {
  const double sizes[] = {(double)model->mdp.horizon, model->mdp.states, model->mdp.actions,
                          model->mdp.sign, model->mdp.discount};
  uint64_t state = hash(model->mdp.initial, model->mdp.states, hash(sizes, LENGTH(sizes), 0));
  if (model->mdp.periodic || model->mdp.is_total)
    state = hash(&(double){isomdp_problem_criterion(model)}, 1, state);
  if (model->mdp.goal)
    state = XXH3_64bits_withSeed(model->mdp.goal, (size_t)model->mdp.states, state);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double kind[] = {c->per_stage, c->discount};
    state = hash(kind, LENGTH(kind), XXH3_64bits_withSeed(c->name, strlen(c->name), state));
  }
  return state;
}

Code model_fingerprint(const Model *model, int64_t *fingerprint) {
  ScratchPool pool = {0};
  double *entries = TAKE(&pool, double, 2 * (int64_t)model->mdp.states);
  double *usage = TAKE(&pool, double, model->mdp.pairs);
  TRY(pool_agree(model->context, &pool));
  uint64_t sum = layout_owns_start(&model->layout) ? hash_shared_parts(model) : 0;
  uint64_t transition = 0;
  for (int64_t i = 0; i < model->layout.count; i++) {
    if (i == 0 || model_transition(model, i) != model_transition(model, i - 1))
      transition = hash_transition(model, model_transition(model, i), entries);
    uint64_t state = hash(model_cost(model, i), model->mdp.pairs,
                          transition + (uint64_t)(layout_stage(&model->layout, i)));
    for (int n = 0; n < model->limits.constraint_count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      const int64_t r = model_limit_index(model, c, i);
      const double limits[] = {model->limits.lower[r], model->limits.upper[r]};
      const int length = model_skips(model, c, i) ? 0 : model->mdp.pairs;
      if (length > 0) row_expand(model_usage(model, c, i), length, usage);
      state = hash(limits, 2, hash(usage, length, state));
      if (limit_is_soft(model, r)) state = hash(&model->limits.penalty[r], 1, state);
    }
    sum += state;
  }
  *fingerprint = add_over_ranks(model, sum);
  return ISOMDP_OK;
}
