/* The products P value and P' flow for an explicitly stored P. They use the sliced ELLPACK copies
 * where those exist, reordering the pairs between state-major and action-major order as needed.
 * Otherwise they use the CSR rows. */
#include "transition/sparse_transition.h"

#include "transition/post_decision.h"
#include "transition/sliced_transition.h"

typedef struct {
  Transition base;
  const SlicedTransition *slices; /* copies for faster products, or NULL */
} SparseTransition;

static const SlicedTransition *slices_of(const Transition *p) {
  return ((const SparseTransition *)p)->slices;
}

INLINE void interleave(const int actions, const SlicedTransition *self, int64_t states,
                       double *restrict pair) {
  const double *restrict from = self->product;
  for (int64_t x = 0; x < states; x++)
    for (int u = 0; u < actions; u++) pair[x * actions + u] = from[u * self->stride + x];
}

INLINE void separate(const int actions, const SlicedTransition *self, int64_t states,
                     const double *restrict pair) {
  double *restrict to = self->flow;
#pragma omp simd
  for (int64_t x = 0; x < states; x++)
    for (int u = 0; u < actions; u++) to[u * self->stride + x] = pair[x * actions + u];
}

KERNEL static void expect(const Transition *p, const double *value, double *expected) {
  const SlicedTransition *slices = slices_of(p);
  if (!slices || !slices->expect.count) {
    matrix_multiply(&p->stored, value, expected);
    return;
  }
  copy_doubles(slices->value, value, p->states);
  slices_multiply(&slices->expect, slices->value, slices->product);
  WITH_COUNT(interleave, slices->actions, slices, p->states, expected);
}

KERNEL static void push(const Transition *p, const double *flow, double *mass) {
  const SlicedTransition *slices = slices_of(p);
  if (!slices || !slices->push.count) {
    matrix_add_transposed(&p->stored, flow, mass);
    return;
  }
  WITH_COUNT(separate, slices->actions, slices, p->states, flow);
  slices_multiply(&slices->push, slices->flow, slices->product);
  add_scaled(mass, 1, slices->product, p->states);
}

KERNEL static void expect_by_action(const Transition *p, const double *value, double *expected) {
  if (sliced_expect(slices_of(p), value, expected)) return;
  const int actions = p->rows / p->states;
  const int64_t stride = sliced(p->states);
  const SparseMatrix own = p->stored;
  for (int64_t x = 0, r = 0, e = 0; x < own.columns; x++)
    for (int u = 0; u < actions; u++, r++) {
      double sum = 0;
      if (own.first) {
        const Row row = matrix_row(&own, r);
        sum = dot(row.value, value + row.first, row.length);
      }
      for (; !own.first && e < own.start[r + 1]; e++) sum += own.value[e] * value[own.column[e]];
      expected[u * stride + x] = sum;
    }
  for (int u = 0; u < actions; u++)
    zero_doubles(expected + u * stride + own.columns, stride - own.columns);
}

KERNEL static void push_by_action(const Transition *p, const double *flow, double *mass) {
  const int actions = p->rows / p->states;
  const int64_t stride = sliced(p->states);
  if (sliced_push(slices_of(p), flow, mass)) return;
  for (int u = 0; u < actions; u++)
    for (int64_t x = 0; x < p->states; x++) {
      const Row row = matrix_row(&p->stored, x * actions + u);
      if (flow[u * stride + x] != 0) row_add(mass, flow[u * stride + x], &row);
    }
}

static const TransitionStorage sparse_storage = {.expect = expect,
                                                 .push = push,
                                                 .expect_by_action = expect_by_action,
                                                 .push_by_action = push_by_action};

static const Transition *store(const SparseMatrix *draft, int kept, bool shared, Pool *pool) {
  const SparseMatrix matrix = matrix_store(draft, kept, pool);
  SparseTransition *self = TAKE(pool, SparseTransition, 1);
  if (pool->exhausted) return NULL;
  const int64_t entries = matrix.start[matrix.rows];
  Transition *merged = post_decision_create(draft, shared, pool);
  if (merged) {
    merged->entries = entries;
    merged->stochastic = matrix.stochastic;
    merged->stored = matrix;
    return merged;
  }
  self->base = (Transition){&sparse_storage, matrix.rows,       matrix.columns,  entries,
                            entries,         matrix.stochastic, .stored = matrix};
  const Factor whole = {1, 1, matrix.rows, matrix.columns, .matrix = matrix, .entries = entries};
  if (shared) self->slices = sliced_transition_create(&whole, matrix.rows / matrix.columns, pool);
  return &self->base;
}

Code sparse_transition_create(Context *context, Pool *pool, const MatrixInput *input, bool shared,
                              Interner *interner, const Transition **transition) {
  const int actions = input->rows / input->columns;
  ScratchPool scratch = {0};
  SparseMatrix draft;
  int row = -1;
  const Code code = matrix_draft(context, &scratch, input, &draft, &row);
  if (row >= 0) locate(context, code, "state %d, action %d", row / actions, row % actions);
  TRY(code);
  const void **known = interner ? interner_find(interner, pool, matrix_hash(&draft)) : NULL;
  const Transition *twin = known ? *known : NULL;
  *transition = twin && matrix_equals(&twin->stored, &draft)
                    ? twin
                    : store(&draft, input->end_row - input->first_row, shared, pool);
  if (known) *known = *transition;
  return pool_check(context, pool);
}
