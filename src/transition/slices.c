/* Sparse matrix-vector products in a variant of the sliced ELLPACK format. Row r of a slice is
 *
 *     product[r] = sum over its pieces n of  value[n,r] x[column[n] + d r]
 *
 * where d is 1 for diagonals and 0 for columns. A first pass over the entries counts the pieces of
 * both forms and chooses one for each slice, and a second pass stores the values. */
#include "transition/slices.h"

/* The entries of one slice, and a table for numbering their pieces. */
typedef struct {
  const Entry *begin, *end;
  int64_t *piece; /* by column from -SLICE on: the last piece that began there, from 1 */
  int64_t pieces; /* so far */
} SlicePlan;

static int32_t first_column(const Entry *entry, bool diagonal) {
  return entry->column - (diagonal ? entry->row % SLICE : 0);
}

/* Numbers the slice's pieces after all earlier ones, and returns how many it has. */
static int64_t number_pieces(SlicePlan *self, bool diagonal) {
  const int64_t before = self->pieces;
  for (const Entry *entry = self->begin; entry < self->end; entry++) {
    int64_t *piece = &self->piece[first_column(entry, diagonal) + SLICE];
    if (*piece <= before) *piece = ++self->pieces;
  }
  return self->pieces - before;
}

static void next_slice(SlicePlan *self, const Entry *last, int64_t slice) {
  self->begin = self->end;
  while (self->end < last && self->end->row / SLICE == slice) self->end++;
}

/* Chooses columns or diagonals for each slice, and returns the total number of pieces. */
static int64_t plan(Slices *self, SlicePlan *planned, const Entry *last) {
  int64_t pieces = 0;
  for (int64_t s = 0; s < self->count; s++) {
    next_slice(planned, last, s);
    const int64_t columns = number_pieces(planned, false);
    const int64_t diagonals = number_pieces(planned, true);
    pieces += diagonals < columns ? diagonals : columns;
    self->slice[s] = (Slice){.end = pieces, .diagonal = diagonals < columns};
  }
  return pieces;
}

static void fill(Slices *self, SlicePlan *planned, const Entry *last, double *value) {
  for (int64_t s = 0, begin = 0, earlier = -1; s < self->count; begin = self->slice[s++].end) {
    Slice *slice = &self->slice[s];
    const int64_t first = planned->pieces + 1;
    next_slice(planned, last, s);
    const int64_t length = SLICE * number_pieces(planned, slice->diagonal);
    for (const Entry *entry = planned->begin; entry < planned->end; entry++) {
      const int32_t column = first_column(entry, slice->diagonal);
      const int64_t piece = planned->piece[column + SLICE] - first;
      self->column[begin + piece] = column;
      value[piece * SLICE + entry->row % SLICE] = entry->value;
    }
    bool same = length == earlier;
    for (int64_t n = 0; same && n < length; n++) same = value[n] == slice[-1].value[n];
    slice->value = same ? slice[-1].value : value;
    if (same)
      zero_doubles(value, length);
    else
      value += length;
    earlier = length;
  }
}

Slices slices_create(Pool *pool, const Entry *entries, int64_t count, int rows, int columns,
                     int64_t most_pieces) {
  ScratchPool scratch = {0};
  SlicePlan planned = {.end = entries, .piece = TAKE(&scratch, int64_t, (int64_t)columns + SLICE)};
  Slices self = {.count = sliced(rows) / SLICE};
  self.slice = TAKE(pool, Slice, self.count);
  const int64_t pieces = planned.piece && self.slice ? plan(&self, &planned, entries + count) : -1;
  double *value = NULL;
  if (pieces >= 0 && pieces <= most_pieces) {
    self.column = TAKE(pool, int32_t, pieces);
    value = TAKE(pool, double, SLICE *pieces);
  }
  const bool made = self.column && value;
  planned.end = entries;
  if (made) fill(&self, &planned, entries + count, value);
  return made ? self : (Slices){0};
}

/* Four sums hide the latency of each addition. `stride` is 1 for diagonals and 0 for columns. */
INLINE void multiply_wide(const int stride, const Wide *value, const int32_t *column, int64_t count,
                          const double *x, double *product) {
  Wide sum[4] = {{0}};
  int64_t n = 0;
  for (; n + 4 <= count; n += 4)
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
      sum[k] += stride ? value[n + k] * *(const Wide *)(x + column[n + k])
                       : value[n + k] * x[column[n + k]];
  for (; n < count; n++)
    sum[0] += stride ? value[n] * *(const Wide *)(x + column[n]) : value[n] * x[column[n]];
  *(Wide *)product = (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

INLINE void multiply_narrow(const int stride, const Lanes *value, const int32_t *column,
                            int64_t count, const double *x, double *product) {
  Lanes low = {0};
  Lanes high = {0};
  for (int64_t n = 0; n < count; n++, value += 2) {
    low += stride ? value[0] * LANES_OF(x + column[n]) : value[0] * x[column[n]];
    high += stride ? value[1] * LANES_OF(x + column[n] + LANES) : value[1] * x[column[n]];
  }
  LANES_AT(product) = low;
  LANES_AT(product + LANES) = high;
}

KERNEL void slices_multiply(const Slices *slices, const double *x, double *product) {
  const Slices self = *slices;
  const bool wide = has_wide_vectors();
  for (int64_t s = 0, begin = 0; s < self.count; begin = self.slice[s++].end, product += SLICE) {
    const void *value = self.slice[s].value;
    const int64_t count = self.slice[s].end - begin;
    if (wide && self.slice[s].diagonal)
      multiply_wide(1, value, self.column + begin, count, x, product);
    else if (wide)
      multiply_wide(0, value, self.column + begin, count, x, product);
    else if (self.slice[s].diagonal)
      multiply_narrow(1, value, self.column + begin, count, x, product);
    else
      multiply_narrow(0, value, self.column + begin, count, x, product);
  }
}
