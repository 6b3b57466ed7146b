/* Row-wise Gaussian elimination (the IKJ, or up-looking, form). A symbolic pass finds the pattern
 * once. Row i of the factors then follows from
 *
 *     U(i,:) = A(i,:) - sum over k < i of  L(i,k) U(k,:)
 *
 * and is recomputed only if A(i,:) has changed, or a row U(k,:) with a nonzero L(i,k) has. */
#include "bellman/stationary/chain/row_lu.h"

#include <stdlib.h>

static inline int through(const int32_t *map, int index) { return map ? map[index] : index; }

/* Appends a row to a triangular factor. The columns grow with realloc(), as their number is not
 * known in advance. */
static bool append_row(CompressedRows *triangle, int64_t *room, const int32_t *column, int count) {
  const int64_t end = triangle->start[triangle->rows];
  if (end + count >= *room) {
    *room = 2 * (end + count) + 1024;
    int32_t *grown = realloc(triangle->column, (size_t)*room * sizeof *grown);
    if (!grown) return false;
    triangle->column = grown;
  }
  memcpy(triangle->column + end, column, (size_t)count * sizeof *column);
  triangle->start[++triangle->rows] = end + count;
  return true;
}

/* The columns found for one row: those left of the diagonal fill `found` from its start, and those
 * right of it from its end. */
typedef struct {
  int32_t *found;
  int32_t *seen_by; /* [rows]: one more than the last row to have that column */
  int row, left, right;
} RowPattern;

static inline void add_column(RowPattern *self, int column) {
  if (self->seen_by[column] > self->row) return;
  self->seen_by[column] = self->row + 1;
  self->found[column < self->row ? self->left++ : --self->right] = column;
}

static int ascending(const void *a, const void *b) {
  return *(const int32_t *)a - *(const int32_t *)b;
}

static void find_row(const RowLu *self, int row, RowPattern *pattern) {
  const CompressedRows *matrix = self->matrix;
  const int own = through(self->order, row);
  *pattern = (RowPattern){pattern->found, pattern->seen_by, row, 0, matrix->rows};
  pattern->seen_by[row] = row + 1;
  for (int64_t e = matrix->start[own]; e < matrix->start[own + 1]; e++)
    add_column(pattern, through(self->place, matrix->column[e]));
  bool sorted = true;
  for (int n = 0; n < pattern->left; n++) {
    const int earlier = pattern->found[n];
    sorted &= n == 0 || pattern->found[n - 1] < earlier;
    for (int64_t e = self->upper.start[earlier]; e < self->upper.start[earlier + 1]; e++)
      add_column(pattern, self->upper.column[e]);
  }
  if (!sorted) qsort(pattern->found, (size_t)pattern->left, sizeof *pattern->found, ascending);
}

static bool find_pattern(RowLu *self, int64_t most) {
  const int rows = self->matrix->rows;
  ScratchPool scratch = {0};
  RowPattern pattern = {.found = TAKE(&scratch, int32_t, rows),
                        .seen_by = TAKE(&scratch, int32_t, rows)};
  int64_t room[] = {0, 0};
  bool fits = !scratch.exhausted;
  for (int row = 0; fits && row < rows; row++) {
    find_row(self, row, &pattern);
    fits =
        append_row(&self->lower, &room[0], pattern.found, pattern.left) &&
        append_row(&self->upper, &room[1], pattern.found + pattern.right, rows - pattern.right) &&
        self->lower.start[row + 1] + self->upper.start[row + 1] + rows <= most;
  }
  return fits;
}

bool row_lu_create(const CompressedRows *matrix, const int32_t *order, int64_t most, RowLu *lu) {
  const int rows = matrix->rows;
  Pool *pool = &lu->pool;
  *lu = (RowLu){.matrix = matrix, .order = order};
  lu->lower.start = TAKE(pool, int64_t, rows + 1);
  lu->upper.start = TAKE(pool, int64_t, rows + 1);
  if (order) lu->place = TAKE(pool, int32_t, rows);
  if (pool->exhausted) return false;
  for (int row = 0; order && row < rows; row++) lu->place[order[row]] = row;
  if (!find_pattern(lu, most)) return false;
  lu->lower.value = TAKE(pool, double, lu->lower.start[rows]);
  lu->upper.value = TAKE(pool, double, lu->upper.start[rows]);
  lu->reciprocal = TAKE(pool, double, rows);
  lu->work = TAKE(pool, double, rows);
  lu->moved = TAKE(pool, bool, rows);
  return !pool->exhausted;
}

void row_lu_destroy(RowLu *lu) {
  free(lu->lower.column);
  free(lu->upper.column);
  pool_free(&lu->pool);
  *lu = (RowLu){0};
}

static inline void subtract_row(const CompressedRows *triangle, int row, double times, double *x) {
  for (int64_t e = triangle->start[row]; e < triangle->start[row + 1]; e++)
    x[triangle->column[e]] -= times * triangle->value[e];
}

static inline double less_row(const CompressedRows *triangle, int row, const double *x) {
  double rest = x[row];
  for (int64_t e = triangle->start[row]; e < triangle->start[row + 1]; e++)
    rest -= triangle->value[e] * x[triangle->column[e]];
  return rest;
}

static bool is_reached(const RowLu *self, int row) {
  const CompressedRows *lower = &self->lower;
  for (int64_t e = lower->start[row]; e < lower->start[row + 1]; e++)
    if (self->moved[lower->column[e]] && lower->value[e] != 0) return true;
  return false;
}

/* Computes one row of the factors, and returns whether its part of U has changed. */
static bool compute_row(const RowLu *self, int row) {
  const CompressedRows *matrix = self->matrix;
  const CompressedRows *lower = &self->lower;
  const CompressedRows *upper = &self->upper;
  const int own = through(self->order, row);
  double *work = self->work;
  for (int64_t e = matrix->start[own]; e < matrix->start[own + 1]; e++)
    work[through(self->place, matrix->column[e])] += matrix->value[e];
  for (int64_t e = lower->start[row]; e < lower->start[row + 1]; e++) {
    const int earlier = lower->column[e];
    const double multiplier = lower->value[e] = work[earlier] * self->reciprocal[earlier];
    work[earlier] = 0;
    if (multiplier != 0) subtract_row(upper, earlier, multiplier, work);
  }
  const double reciprocal = 1 / work[row];
  bool moved = reciprocal != self->reciprocal[row];
  self->reciprocal[row] = reciprocal;
  work[row] = 0;
  for (int64_t e = upper->start[row]; e < upper->start[row + 1]; e++) {
    moved |= upper->value[e] != work[upper->column[e]];
    upper->value[e] = work[upper->column[e]];
    work[upper->column[e]] = 0;
  }
  return moved;
}

int row_lu_update(const RowLu *lu, const bool *changed) {
  int computed = 0;
  for (int row = 0; row < lu->matrix->rows; row++) {
    const bool stale =
        lu->reciprocal[row] == 0 || changed[through(lu->order, row)] || is_reached(lu, row);
    lu->moved[row] = stale && compute_row(lu, row);
    computed += stale;
  }
  return computed;
}

static void substitute(const RowLu *self, double *x) {
  const int rows = self->matrix->rows;
  for (int row = 0; row < rows; row++) x[row] = less_row(&self->lower, row, x);
  for (int row = rows - 1; row >= 0; row--)
    x[row] = less_row(&self->upper, row, x) * self->reciprocal[row];
}

/* The transposed system gives expected visits, which are 0 in most states of a long chain, so zeros
 * are skipped. */
static void substitute_transposed(const RowLu *self, double *x) {
  const int rows = self->matrix->rows;
  for (int row = 0; row < rows; row++)
    if (x[row] != 0) subtract_row(&self->upper, row, x[row] *= self->reciprocal[row], x);
  for (int row = rows - 1; row >= 0; row--)
    if (x[row] != 0) subtract_row(&self->lower, row, x[row], x);
}

void row_lu_solve(const RowLu *lu, bool transposed, double *x) {
  const int rows = lu->order ? lu->matrix->rows : 0;
  for (int row = 0; row < rows; row++) lu->work[row] = x[lu->order[row]];
  (transposed ? substitute_transposed : substitute)(lu, lu->order ? lu->work : x);
  for (int row = 0; row < rows; row++) x[lu->order[row]] = lu->work[row];
  zero_doubles(lu->work, rows);
}
