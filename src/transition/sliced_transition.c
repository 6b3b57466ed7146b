/* Builds the sliced copies of P. Its nonzeros are listed as (row, column, value) in action-major
 * order, where the pair (x, u) is row u * stride + x, and a counting sort transposes that list. */
#include "transition/sliced_transition.h"

/* Lists P's nonzero entries by row, in action-major order, and returns their number. */
static int64_t list_entries(const SparseMatrix *p, const SlicedTransition *self, Entry *entries) {
  int64_t count = 0;
  for (int u = 0; u < self->actions; u++)
    for (int x = 0; x < p->columns; x++) {
      const Row row = matrix_row(p, (int64_t)x * self->actions + u);
      for (int e = 0; e < row.length; e++)
        if (row.value[e] != 0)
          entries[count++] =
              (Entry){(int32_t)(u * self->stride + x), row_column(&row, e), row.value[e]};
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

const SlicedTransition *sliced_transition_create(const SparseMatrix *p, Pool *pool) {
  const int64_t stored = p->start[p->rows];
  const int64_t stride = sliced(p->columns);
  const int64_t pairs = stride * (p->rows / p->columns);
  /* A matrix in long runs streams from memory as fast as its slices would. */
  if ((p->first && stored > 64 * (int64_t)p->rows) || pairs > INT32_MAX - SLICE) return NULL;
  ScratchPool scratch = {0};
  Entry *entries = TAKE(&scratch, Entry, 2 * stored);
  int64_t *place = TAKE(&scratch, int64_t, (int64_t)p->columns + 1);
  SlicedTransition *self = TAKE(pool, SlicedTransition, 1);
  double *vectors = TAKE(pool, double, stride + 2 * pairs + 3 * (int64_t)SLICE);
  if (entries && place && self && vectors) {
    *self = (SlicedTransition){.actions = p->rows / p->columns,
                               .stride = stride,
                               .value = vectors + SLICE,
                               .flow = vectors + stride + 2 * (int64_t)SLICE,
                               .product = vectors + stride + pairs + 3 * (int64_t)SLICE};
    const int64_t count = list_entries(p, self, entries);
    transpose(entries, count, p->columns, place, entries + count);
    /* A piece takes about as long to multiply as one entry of a list, but five times its memory. */
    const int64_t most = count / 2 + 64;
    self->expect = slices_create(pool, entries, count, (int)pairs, p->columns, most);
    self->push = slices_create(pool, entries + count, count, p->columns, (int)pairs, most);
  }
  return self && self->product ? self : NULL;
}
