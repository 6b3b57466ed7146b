/* One row of a sparse matrix: of P, or of the usage in the linear program. All local. */
#ifndef ISOMDP_BASE_SPARSE_ROW_H
#define ISOMDP_BASE_SPARSE_ROW_H

#include "base/simd.h"

/* Either a run of neighbouring columns, zeros included, or a list of columns in rising order. */
typedef struct {
  int length;
  int first;             /* the column where a run begins */
  const int32_t *column; /* NULL for a run */
  const double *value;
} Row;

/* The column of entry `e`. */
INLINE int row_column(const Row *row, int e) {
  return row->column ? row->column[e] : row->first + e;
}

/* The entries before `column`. */
INLINE int row_rank(const Row *row, int column) {
  int low = 0;
  for (int high = row->length; low < high;) {
    const int middle = low + (high - low) / 2;
    if (row_column(row, middle) < column)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* The entry in a column, which is 0 if the row has none. */
INLINE double row_entry(const Row *row, int column) {
  const int e = row->column ? row_rank(row, column) : column - row->first;
  return e >= 0 && e < row->length && row_column(row, e) == column ? row->value[e] : 0;
}

/* The part from column `begin` up to `end`. */
INLINE Row row_slice(const Row *row, int begin, int end) {
  const int skipped = row_rank(row, begin);
  return (Row){row_rank(row, end) - skipped, row->first + skipped,
               row->column ? row->column + skipped : row->column, row->value + skipped};
}

INLINE double row_dot(const Row *row, const double *dense) {
  if (!row->column) return dot(row->value, dense + row->first, row->length);
  double sum = 0;
  for (int e = 0; e < row->length; e++) sum += row->value[e] * dense[row->column[e]];
  return sum;
}

/* The same with the magnitudes of the row's entries. */
INLINE double row_dot_magnitudes(const Row *row, const double *dense) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int e = 0; e < row->length; e++)
    sum += __builtin_fabs(row->value[e]) * dense[row_column(row, e)];
  return sum;
}

/* dense += weight * row */
INLINE void row_add(double *dense, double weight, const Row *row) {
  if (!row->column)
    add_scaled(dense + row->first, weight, row->value, row->length);
  else
    for (int e = 0; e < row->length; e++) dense[row->column[e]] += weight * row->value[e];
}

/* Stores all `columns` of the row, zeros included. */
INLINE void row_expand(const Row *row, int columns, double *dense) {
  for (int j = 0; j < columns; j++) dense[j] = 0;
  for (int e = 0; e < row->length; e++) dense[row_column(row, e)] = row->value[e];
}

#endif
