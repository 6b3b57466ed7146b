/* A nonnegative matrix in compressed sparse rows, its validation and its products. All functions
 * are local. */
#ifndef ISOMDP_SPARSE_MATRIX_H
#define ISOMDP_SPARSE_MATRIX_H

#include "base/memory.h"
#include "base/sparse_row.h"

/* The format depends on the entries, not on the form in which they were given. A dense or banded
 * matrix keeps each row as one run of consecutive columns, zeros included. A scattered matrix lists
 * its columns. */
typedef struct {
  int rows, columns;
  int64_t *start;  /* [rows + 1], into `value` and `column` */
  int32_t *first;  /* [rows], where each run begins; NULL if the matrix is scattered */
  int32_t *column; /* sorted within a row; NULL if the matrix is in runs */
  double *value;
  bool stochastic; /* every row sums to 1 */
} SparseMatrix;

INLINE Row matrix_row(const SparseMatrix *matrix, int64_t row) {
  const int64_t start = matrix->start[row];
  return (Row){(int)(matrix->start[row + 1] - start), matrix->first ? matrix->first[row] : 0,
               matrix->first ? NULL : matrix->column + start, matrix->value + start};
}

/* A row's sum may be this far from 1. The second term allows for the rounding of the sum. */
static const double probability_tolerance = 1e-5 + 1e-12;

/* A matrix as a caller gives it: in compressed rows, or dense if `start` is NULL. */
typedef struct {
  int rows, columns;
  const int64_t *start, *target;
  const double *probability;
  int first_row, end_row; /* the rows to keep; the others become empty */
  int skipped_rows;       /* the leading rows that the arrays leave out */
} MatrixInput;

/* Validates, sorts, merges and normalises the input, and stores it in `pool` as a draft with lists
 * of columns. After a failure, `*bad_row` is the row at fault, or -1. */
Code matrix_draft(Context *context, Pool *pool, const MatrixInput *input, SparseMatrix *draft,
                  int *bad_row);

/* Returns a hash of a draft's entries. */
uint64_t matrix_hash(const SparseMatrix *draft);

/* Sorts distinct columns into rising order. */
void sort_columns(int32_t *columns, int count);

/* Returns whether a matrix has exactly the nonzero entries of a draft. */
bool matrix_equals(const SparseMatrix *matrix, const SparseMatrix *draft);

/* Returns a copy of a draft in `pool`, in the format that suits it. `kept` is the number of rows
 * that can have entries. Check the pool afterwards. */
SparseMatrix matrix_store(const SparseMatrix *draft, int kept, Pool *pool);

/* Computes out = M in. */
void matrix_multiply(const SparseMatrix *matrix, const double *in, double *out);

/* Computes out += M' in. */
void matrix_add_transposed(const SparseMatrix *matrix, const double *in, double *out);

/* Compressed rows under construction, in the types of a MatrixInput. */
typedef struct {
  int64_t *start, *column;
  double *value;
} RowLists;

/* Returns empty lists with room for `rows` and `entries`. Check the pool afterwards. */
static inline RowLists row_lists_create(int64_t rows, int64_t entries, Pool *pool) {
  return (RowLists){TAKE(pool, int64_t, rows + 1), TAKE(pool, int64_t, entries),
                    TAKE(pool, double, entries)};
}

/* Returns the length and the values of row `r`. Its columns are only in the lists. */
static inline Row row_lists_values(const RowLists *lists, int64_t r) {
  return (Row){(int)(lists->start[r + 1] - lists->start[r]),
               .value = lists->value + lists->start[r]};
}

/* Stores the nonzero entries of `row` as row `r`, which must follow row r - 1. */
void row_lists_append(const RowLists *lists, int64_t r, const Row *row);

#endif
