#include "sweep/products.h"

#include "model/sliced_transition.h"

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

/* A matrix that varies with the stage comes from memory, in pieces too short for the processor to
 * notice in time. */
INLINE void fetch_ahead(const Row *row) {
  enum { AHEAD = 256, LINE = 8, MOST = 64 };
  for (int e = 0; e < row->length && row->length <= MOST; e += LINE)
    __builtin_prefetch(row->value + e + AHEAD);
}

KERNEL void transition_expect(const Transition *p, const double *value, double *expected) {
  const SlicedTransition *slices = p->slices;
  if (slices && slices->expect.count) {
    copy_doubles(slices->value, value, p->states);
    slices_multiply(&slices->expect, slices->value, slices->product);
    WITH_COUNT(interleave, slices->actions, slices, p->states, expected);
  } else if (p->first) {
    for (int r = 0; r < p->rows; r++) {
      const Row row = transition_row(p, r);
      fetch_ahead(&row);
      expected[r] = dot(row.value, value + row.first, row.length);
    }
  } else {
    for (int64_t r = 0, e = 0; r < p->rows; r++) {
      double sum = 0;
      for (; e < p->start[r + 1]; e++) sum += p->chance[e] * value[p->column[e]];
      expected[r] = sum;
    }
  }
}

/* Full rows are taken four at a time, which saves loading and storing the vector for each. */
enum { BUNCH = 4 };

INLINE void add_bunch(double *restrict mass, const double share[BUNCH], const Row rows[BUNCH]) {
  const double *a = rows[0].value;
  const double *b = rows[1].value;
  const double *c = rows[2].value;
  const double *d = rows[3].value;
  int y = 0;
  for (; y + LANES <= rows->length; y += LANES)
    LANES_AT(mass + y) += (share[0] * LANES_OF(a + y) + share[1] * LANES_OF(b + y)) +
                          (share[2] * LANES_OF(c + y) + share[3] * LANES_OF(d + y));
  for (; y < rows->length; y++)
    mass[y] += (share[0] * a[y] + share[1] * b[y]) + (share[2] * c[y] + share[3] * d[y]);
}

KERNEL void transition_push(const Transition *p, const double *flow, double *mass) {
  const SlicedTransition *slices = p->slices;
  if (slices && slices->push.count) {
    WITH_COUNT(separate, slices->actions, slices, p->states, flow);
    slices_multiply(&slices->push, slices->flow, slices->product);
    add_scaled(mass, 1, slices->product, p->states);
    return;
  }
  Row held[BUNCH];
  double share[BUNCH];
  int count = 0;
  for (int r = 0; r < p->rows; r++) {
    if (flow[r] == 0) continue;
    const Row row = transition_row(p, r);
    fetch_ahead(&row);
    if (row.column || row.length < p->states) {
      row_add(mass, flow[r], &row);
      continue;
    }
    held[count] = row;
    share[count++] = flow[r];
    if (count == BUNCH) add_bunch(mass, share, held);
    count %= BUNCH;
  }
  for (int n = 0; n < count; n++) row_add(mass, share[n], &held[n]);
}

KERNEL void transition_expect_by_action(const Transition *p, const double *value,
                                        double *expected) {
  const SlicedTransition *slices = p->slices;
  if (slices && slices->expect.count) {
    copy_doubles(slices->value, value, p->states);
    slices_multiply(&slices->expect, slices->value, expected);
    return;
  }
  const int actions = p->rows / p->states;
  const int64_t stride = sliced(p->states);
  const Transition own = *p;
  for (int64_t x = 0, r = 0, e = 0; x < own.states; x++)
    for (int u = 0; u < actions; u++, r++) {
      double sum = 0;
      if (own.first) {
        const Row row = transition_row(&own, r);
        sum = dot(row.value, value + row.first, row.length);
      }
      for (; !own.first && e < own.start[r + 1]; e++) sum += own.chance[e] * value[own.column[e]];
      expected[u * stride + x] = sum;
    }
  for (int u = 0; u < actions; u++)
    zero_doubles(expected + u * stride + own.states, stride - own.states);
}

KERNEL void transition_push_by_action(const Transition *p, const double *flow, double *mass) {
  const SlicedTransition *slices = p->slices;
  const int actions = p->rows / p->states;
  const int64_t stride = sliced(p->states);
  if (slices && slices->push.count) {
    copy_doubles(slices->flow, flow, actions * stride);
    slices_multiply(&slices->push, slices->flow, slices->product);
    add_scaled(mass, 1, slices->product, p->states);
    return;
  }
  for (int u = 0; u < actions; u++)
    for (int64_t x = 0; x < p->states; x++) {
      const Row row = transition_row(p, x * actions + u);
      if (flow[u * stride + x] != 0) row_add(mass, flow[u * stride + x], &row);
    }
}
