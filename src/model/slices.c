#include "model/slices.h"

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

/* Returns the number of pieces. */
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
  Pool scratch = {0};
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
  pool_free(&scratch);
  return made ? self : (Slices){0};
}

KERNEL void slices_multiply(const Slices *slices, const double *x, double *product) {
  const Slices self = *slices;
  const int32_t *column = self.column;
  for (int64_t s = 0; s < self.count; s++) {
    const int32_t *last = self.column + self.slice[s].end;
    const Lanes *value = (const Lanes *)self.slice[s].value;
    Lanes low = {0};
    Lanes high = {0};
    if (self.slice[s].diagonal)
      for (; column < last; column++, value += 2) {
        low += value[0] * LANES_OF(x + *column);
        high += value[1] * LANES_OF(x + *column + LANES);
      }
    else
      for (; column < last; column++, value += 2) {
        low += value[0] * x[*column];
        high += value[1] * x[*column];
      }
    LANES_AT(product + s * SLICE) = low;
    LANES_AT(product + s * SLICE + LANES) = high;
  }
}
