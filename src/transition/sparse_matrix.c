/* Builds a matrix in compressed sparse row (CSR) form. Each input row is merged in a dense
 * accumulator, sorted, and divided by its sum if that is 1 within the tolerance. The resulting
 * draft is then stored as contiguous runs or as lists of columns, whichever should multiply
 * faster. */
#include "transition/sparse_matrix.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/interner.h"

static int by_value(const void *a, const void *b) {
  return *(const int32_t *)a - *(const int32_t *)b;
}

void sort_columns(int32_t *columns, int count) {
  int sorted = 1;
  while (sorted < count && columns[sorted - 1] < columns[sorted]) sorted++;
  if (sorted < count) qsort(columns, (size_t)count, sizeof *columns, by_value);
}

/* Adds the row's entries into the dense row `merged`, and lists each target once in `targets`. */
static Code merge_row(Context *context, const MatrixInput *input, int64_t row, double *merged,
                      int32_t *targets, int *length) {
  row -= input->skipped_rows;
  const int64_t begin = input->start ? input->start[row] : row * input->columns;
  const int64_t end = input->start ? input->start[row + 1] : begin + input->columns;

  for (int64_t i = begin; i < end; i++) {
    const int64_t target = input->start ? input->target[i] : i - begin;
    const double probability = input->probability[i];
    if (target < 0 || target >= input->columns)
      return BAD_INPUT(context, "the next state's index, %" PRId64 ", is out of the range 0 to %d",
                       target, input->columns - 1);
    if (!(probability >= 0) || isinf(probability))
      return BAD_INPUT(context, "the probability of next state %" PRId64 " is %s (%g)", target,
                       isnan(probability) ? "NaN"
                       : probability < 0  ? "negative"
                                          : "infinite",
                       probability);
    if (probability == 0) continue;
    if (merged[target] == 0) targets[(*length)++] = (int32_t)target;
    merged[target] += probability;
  }
  sort_columns(targets, *length);
  return ISOMDP_OK;
}

static Code draft_row(Context *context, const MatrixInput *input, int row, double *merged,
                      SparseMatrix *p) {
  int32_t *targets = p->column + p->start[row];
  double *probability = p->value + p->start[row];
  int length = 0;
  TRY(merge_row(context, input, row, merged, targets, &length));
  double sum = 0;
  for (int i = 0; i < length; i++) {
    sum += probability[i] = merged[targets[i]];
    merged[targets[i]] = 0;
  }
  p->start[row + 1] = p->start[row] + length;
  if (fabs(sum - 1) > probability_tolerance)
    p->stochastic = false;
  else if (fabs(sum - 1) > 1e-14) /* a row that was normalised before keeps its bits */
    for (int i = 0; i < length; i++) probability[i] /= sum;
  return ISOMDP_OK;
}

Code matrix_draft(Context *context, Pool *pool, const MatrixInput *input, SparseMatrix *draft,
                  int *bad_row) {
  const int kept = input->end_row - input->first_row;
  const int64_t *start =
      input->start ? input->start + input->first_row - input->skipped_rows : NULL;
  for (int n = 0; start && n < kept; n++)
    if (start[n] < 0 || start[n + 1] < start[n]) {
      *bad_row = input->first_row + n;
      return BAD_INPUT(context, "the row's offsets are negative or decrease");
    }
  const int64_t entries = start ? start[kept] - start[0] : (int64_t)kept * input->columns;
  *draft = (SparseMatrix){.rows = input->rows,
                          .columns = input->columns,
                          .start = TAKE(pool, int64_t, (int64_t)input->rows + 1),
                          .column = TAKE(pool, int32_t, entries),
                          .value = TAKE(pool, double, entries),
                          .stochastic = true};
  double *merged = TAKE(pool, double, input->columns);
  TRY(pool_check(context, pool));
  for (*bad_row = input->first_row; *bad_row < input->end_row; ++*bad_row)
    TRY(draft_row(context, input, *bad_row, merged, draft));
  *bad_row = -1;
  for (int row = input->end_row; row < input->rows; row++)
    draft->start[row + 1] = draft->start[row];
  return ISOMDP_OK;
}

uint64_t matrix_hash(const SparseMatrix *draft) {
  const size_t entries = (size_t)draft->start[draft->rows];
  const uint64_t rows =
      hash_bytes(draft->start, sizeof *draft->start * ((size_t)draft->rows + 1), 1);
  return hash_bytes(draft->value, sizeof *draft->value * entries,
                    hash_bytes(draft->column, sizeof *draft->column * entries, rows));
}

bool matrix_equals(const SparseMatrix *matrix, const SparseMatrix *draft) {
  for (int r = 0; r < draft->rows; r++) {
    const Row a = matrix_row(draft, r);
    const Row b = matrix_row(matrix, r);
    int matched = 0;
    for (int i = 0; i < b.length; i++) {
      if (b.value[i] == 0) continue;
      if (matched == a.length || row_column(&a, matched) != row_column(&b, i) ||
          a.value[matched] != b.value[i])
        return false;
      matched++;
    }
    if (matched != a.length) return false;
  }
  return true;
}

/* These two give the run of columns that covers a scattered row. It is aligned to whole SIMD
 * vectors, so that the vectors which one row stores are the same that the next row loads. */
static int run_first(const Row *row) {
  return row->length ? row_column(row, 0) / LANES * LANES : 0;
}

static int run_length(const Row *row, int states) {
  const int64_t end = row->length ? padded(row_column(row, row->length - 1) + 1) : 0;
  return (end < states ? (int)end : states) - run_first(row);
}

static void store_runs(const SparseMatrix *draft, SparseMatrix *p) {
  for (int r = 0; r < p->rows; r++) {
    const Row row = matrix_row(draft, r);
    p->first[r] = run_first(&row);
    p->start[r + 1] = p->start[r] + run_length(&row, p->columns);
    for (int i = 0; i < row.length; i++)
      p->value[p->start[r] + row_column(&row, i) - p->first[r]] = row.value[i];
  }
}

SparseMatrix matrix_store(const SparseMatrix *draft, int kept, Pool *pool) {
  const int64_t entries = draft->start[draft->rows];
  int64_t covered = 0;
  for (int r = 0; r < draft->rows; r++) {
    const Row row = matrix_row(draft, r);
    covered += run_length(&row, draft->columns);
  }
  /* A long run costs about a third as much per column as a list does. */
  const bool in_runs = covered <= 3 * entries && entries >= 6 * (int64_t)kept;
  SparseMatrix matrix = *draft;
  matrix.start = TAKE(pool, int64_t, (int64_t)matrix.rows + 1);
  matrix.first = in_runs ? TAKE(pool, int32_t, matrix.rows) : NULL;
  matrix.column = in_runs ? NULL : TAKE(pool, int32_t, entries);
  matrix.value = TAKE(pool, double, in_runs ? covered : entries);
  if (pool->exhausted) return matrix;
  if (in_runs) {
    store_runs(draft, &matrix);
  } else {
    memcpy(matrix.start, draft->start, ((size_t)matrix.rows + 1) * sizeof *matrix.start);
    memcpy(matrix.column, draft->column, (size_t)entries * sizeof *matrix.column);
    copy_doubles(matrix.value, draft->value, entries);
  }
  return matrix;
}

void row_lists_append(const RowLists *lists, int64_t r, const Row *row) {
  int64_t end = lists->start[r];
  for (int e = 0; e < row->length; e++) {
    if (row->value[e] == 0) continue;
    lists->column[end] = row_column(row, e);
    lists->value[end++] = row->value[e];
  }
  lists->start[r + 1] = end;
}
