/* Builds the sliced copies of P. Its nonzeros are listed as (row, column, value) in action-major
 * order, where the pair (x, u) is row u * stride + x, and a counting sort transposes that list. */
#include "transition/sliced_transition.h"

/* Lists P's nonzero entries by row, in action-major order, and returns their number. */
static int64_t list_entries(const Factor *f, const SlicedTransition *self, Entry *entries) {
  int64_t count = 0;
  for (int u = 0, offset = 0; u < self->actions; u++)
    for (int x = 0; x < factor_rows(f) / self->actions; x++) {
      const Row row = factor_whole_row(f, x * self->actions + u, &offset);
      for (int e = 0; e < row.length; e++)
        if (row.value[e] != 0)
          entries[count++] = (Entry){(int32_t)(u * self->stride + x),
                                     offset + row_column(&row, e) * f->inner, row.value[e]};
    }
  return count;
}

/* Transposes the entries by a counting sort. `place` [states + 1] must hold zeros. */
static void transpose(const Entry *entries, int64_t count, int states, int64_t *place, Entry *out) {
  for (int64_t e = 0; e < count; e++) place[entries[e].column + 1]++;
  for (int x = 0; x < states; x++) place[x + 1] += place[x];
  for (const Entry *entry = entries; entry < entries + count; entry++)
    out[place[entry->column]++] = (Entry){entry->column, entry->row, entry->value};
}

const SlicedTransition *sliced_transition_create(const Factor *f, int actions, Pool *pool) {
  const int64_t stored = f->entries * f->outer * f->inner;
  const int columns = (int)factor_columns(f);
  const int64_t stride = sliced(factor_rows(f) / actions);
  const int64_t pairs = stride * actions;
  const int64_t width = sliced(columns);
  /* A matrix in long runs streams from memory as fast as its slices would. */
  if ((f->matrix.first && f->entries > 64 * (int64_t)f->rows) || pairs > INT32_MAX - SLICE)
    return NULL;
  ScratchPool scratch = {0};
  Entry *entries = TAKE(&scratch, Entry, 2 * stored);
  int64_t *place = TAKE(&scratch, int64_t, (int64_t)columns + 1);
  SlicedTransition *self = TAKE(pool, SlicedTransition, 1);
  double *vectors =
      TAKE(pool, double, width + pairs + (pairs > width ? pairs : width) + 3 * (int64_t)SLICE);
  if (entries && place && self && vectors) {
    *self = (SlicedTransition){.actions = actions,
                               .columns = columns,
                               .stride = stride,
                               .value = vectors + SLICE,
                               .flow = vectors + width + 2 * (int64_t)SLICE,
                               .product = vectors + width + pairs + 3 * (int64_t)SLICE};
    const int64_t count = list_entries(f, self, entries);
    transpose(entries, count, columns, place, entries + count);
    /* A piece takes about as long to multiply as one entry of a list, but five times its memory. */
    const int64_t most = count / 2 + 64;
    self->expect = slices_create(pool, entries, count, (int)pairs, columns, most);
    self->push = slices_create(pool, entries + count, count, columns, (int)pairs, most);
  }
  return self && self->product ? self : NULL;
}

bool sliced_expect(const SlicedTransition *self, const double *value, double *expected) {
  if (!self || !self->expect.count) return false;
  copy_doubles(self->value, value, self->columns);
  slices_multiply(&self->expect, self->value, expected);
  return true;
}

KERNEL bool sliced_push(const SlicedTransition *self, const double *flow, double *mass) {
  if (!self || !self->push.count) return false;
  copy_doubles(self->flow, flow, self->actions * self->stride);
  slices_multiply(&self->push, self->flow, self->product);
  add_scaled(mass, 1, self->product, self->columns);
  return true;
}
