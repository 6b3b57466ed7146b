/* The symbolic phase of the merged sweeps. A row of the mean is the union of the rows of a state's
 * actions. The spread has the pattern of mean' mean, which is built row by row as in Gustavson's
 * sparse matrix product. */
#include "methods/newton/state_pattern.h"

static bool same(const void *a, const void *b, int64_t count, size_t size) {
  return a == b || (a && b && memcmp(a, b, (size_t)count * size) == 0);
}

bool stages_match(const StateModel *model, const Stage *a, const Stage *b) {
  const int64_t rows = (int64_t)model->states * model->actions;
  const SparseMatrix *p = stage_matrix(a);
  const SparseMatrix *q = stage_matrix(b);
  const bool same_rows = p == q || (p && q && same(p->start, q->start, rows + 1, sizeof(int64_t)) &&
                                    same(p->first, q->first, rows, sizeof(int32_t)) &&
                                    same(p->column, q->column, p->start[rows], sizeof(int32_t)));
  return same_rows && a->usage->terms == b->usage->terms &&
         same(a->usage->start, b->usage->start, rows + 1, sizeof(int64_t)) &&
         same(a->usage->term, b->usage->term, a->usage->start[rows], sizeof(int32_t));
}

typedef struct {
  const Stage *stage;
  int actions, begin;
  StatePattern *pattern;
  Pool *pool;
  int32_t *place; /* by target: its last entry so far, plus 1 */
} Builder;

static SparsePattern take_pattern(Pool *pool, int rows, int64_t entries) {
  return (SparsePattern){TAKE(pool, int32_t, rows + 1), TAKE(pool, int32_t, rows),
                         TAKE(pool, int32_t, entries)};
}

/* Adds `target` to the row that begins at entry `start` and currently ends at `*end`, unless the
 * row already has it. Returns its entry. */
static int32_t enter(const Builder *self, int32_t *column, int32_t start, int32_t *end,
                     int target) {
  if (self->place[target] <= start) {
    column[*end] = target;
    self->place[target] = ++*end;
  }
  return self->place[target] - 1;
}

/* Enters a state's transitions or its usages in the mean, and stores their slots from `slot` on. A
 * contiguous row of P may hold zeros outside the tile, which get slot -1. */
static void merge_rows(const Builder *self, int x, bool uses, int32_t *slot, int32_t *end) {
  const StatePattern *pattern = self->pattern;
  const int32_t start = pattern->mean.start[x];
  for (int u = 0; u < self->actions; u++) {
    const int64_t pair = ((int64_t)self->begin + x) * self->actions + u;
    const Row moves = stage_row(self->stage, pair);
    const Row row = uses ? stage_uses(self->stage, pair) : moves;
    for (int e = 0; e < row.length; e++) {
      const int target = row_column(&row, e) + (uses ? pattern->states : -self->begin);
      const bool inside = uses || (target >= 0 && target < pattern->states);
      slot[(uses ? moves.length : 0) + e] =
          inside ? enter(self, pattern->mean.column, start, end, target) - start : -1;
    }
    slot += moves.length + stage_uses(self->stage, pair).length;
  }
}

/* Returns the number of entries of P and of the usage in the tile's first `states` states. */
static int64_t count_entries(const Builder *self, int states) {
  const int64_t first = (int64_t)self->begin * self->actions;
  const int64_t end = first + (int64_t)states * self->actions;
  const SparseMatrix *p = stage_matrix(self->stage);
  const int64_t *uses = self->stage->usage->start;
  return (p ? p->start[end] - p->start[first] : 0) + uses[end] - uses[first];
}

/* Builds the pattern of the mean, and returns the sum of its squared row lengths. */
static double build_mean(const Builder *self) {
  StatePattern *pattern = self->pattern;
  double squares = 0;
  for (int x = 0, end = 0; x < pattern->states; x++) {
    merge_rows(self, x, false, pattern->slot + count_entries(self, x), &end);
    pattern->mean.state_end[x] = end;
    merge_rows(self, x, true, pattern->slot + count_entries(self, x), &end);
    pattern->mean.start[x + 1] = end;
    const int length = end - pattern->mean.start[x];
    if (length > pattern->longest) pattern->longest = length;
    squares += (double)length * length;
  }
  return squares;
}

/* Transposes the mean by a counting sort, with `state_end` as each row's insertion point. */
static void transpose(const Builder *self) {
  const StatePattern *pattern = self->pattern;
  const SparsePattern *mean = &pattern->mean;
  const SparsePattern *out = &pattern->transposed;
  for (int64_t e = 0; e < pattern_mean_entries(pattern); e++) out->start[mean->column[e] + 1]++;
  for (int y = 0; y < pattern->targets; y++) out->start[y + 1] += out->state_end[y] = out->start[y];
  for (int x = 0; x < pattern->states; x++)
    for (int32_t e = mean->start[x]; e < mean->start[x + 1]; e++) {
      const int32_t at = out->state_end[mean->column[e]]++;
      out->column[at] = x;
      pattern->source[at] = e;
    }
}

/* Enters in row y of the spread the states, or the terms, that share a row of the mean with y. For
 * each state, `square` holds the offset of its part of `addressee`. */
static void spread_row(const Builder *self, int y, bool terms, const int64_t *square,
                       int32_t *end) {
  const StatePattern *pattern = self->pattern;
  const SparsePattern *mean = &pattern->mean;
  for (int32_t t = pattern->transposed.start[y]; t < pattern->transposed.start[y + 1]; t++) {
    const int x = pattern->transposed.column[t];
    const int32_t start = mean->start[x];
    int32_t *addressee = pattern->addressee + square[x] +
                         (int64_t)(pattern->source[t] - start) * (mean->start[x + 1] - start);
    for (int32_t e = terms ? mean->state_end[x] : start;
         e < (terms ? mean->start[x + 1] : mean->state_end[x]); e++)
      addressee[e - start] =
          enter(self, pattern->spread.column, pattern->spread.start[y], end, mean->column[e]);
  }
}

static void build_spread(const Builder *self, int64_t *square) {
  const StatePattern *pattern = self->pattern;
  memset(self->place, 0, sizeof *self->place * (size_t)pattern->targets);
  for (int x = 0; x < pattern->states; x++) {
    const int64_t length = pattern->mean.start[x + 1] - pattern->mean.start[x];
    square[x + 1] = square[x] + length * length;
  }
  for (int y = 0, end = 0; y < pattern->targets; y++) {
    spread_row(self, y, false, square, &end);
    pattern->spread.state_end[y] = end;
    spread_row(self, y, true, square, &end);
    pattern->spread.start[y + 1] = end;
  }
}

static bool build(const Builder *self, int64_t *square, double *budget) {
  StatePattern *pattern = self->pattern;
  const int64_t entries = count_entries(self, pattern->states);
  if (entries > INT32_MAX) return false;
  pattern->slot = TAKE(self->pool, int32_t, entries);
  pattern->mean = take_pattern(self->pool, pattern->states, entries);
  if (self->pool->exhausted) return false;
  const double squares = build_mean(self);
  *budget -= squares;
  if (*budget < 0 || squares > INT32_MAX) return false;
  pattern->transposed = take_pattern(self->pool, pattern->targets, pattern_mean_entries(pattern));
  pattern->source = TAKE(self->pool, int32_t, pattern_mean_entries(pattern));
  pattern->spread = take_pattern(self->pool, pattern->targets, (int64_t)squares);
  pattern->addressee = TAKE(self->pool, int32_t, (int64_t)squares);
  if (self->pool->exhausted) return false;
  transpose(self);
  build_spread(self, square);
  return true;
}

const StatePattern *state_pattern_create(const StateModel *model, const Stage *stage, int tile,
                                         double *budget, Pool *pool) {
  const int begin = model->layout.tile_start[tile];
  const int states = model->layout.tile_start[tile + 1] - begin;
  const int targets = states + stage->usage->terms;
  ScratchPool scratch = {0};
  const Builder builder = {stage, model->actions,
                           begin, TAKE(pool, StatePattern, 1),
                           pool,  TAKE(&scratch, int32_t, targets)};
  int64_t *square = TAKE(&scratch, int64_t, states + 1);
  bool built = builder.pattern && !scratch.exhausted;
  if (built) {
    *builder.pattern = (StatePattern){.states = states, .targets = targets};
    built = build(&builder, square, budget);
  }
  return built ? builder.pattern : NULL;
}
