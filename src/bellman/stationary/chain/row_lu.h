/* A sparse LU factorisation that can be updated when rows of the matrix change. It does not pivot,
 * which an M-matrix allows.
 *
 * A row of the factors depends only on the same row of the matrix, and on the earlier rows for
 * which it has a multiplier. An update therefore recomputes only the dependent rows, and stops
 * propagating at a row that comes out unchanged. The factors are still, bit for bit, those of a
 * fresh factorisation. Local. */
#ifndef ISOMDP_ROW_LU_H
#define ISOMDP_ROW_LU_H

#include "base/memory.h"

/* A square matrix in compressed rows, each with its diagonal. */
typedef struct {
  int rows;
  int64_t *start; /* [rows + 1] */
  int32_t *column;
  double *value;
} CompressedRows;

typedef struct {
  const CompressedRows *matrix;
  const int32_t *order;        /* [rows]: the matrix's row for each of the factors', or NULL */
  int32_t *place;              /* its inverse, or NULL */
  CompressedRows lower, upper; /* without their diagonals */
  double *reciprocal;          /* [rows] of the pivots */
  double *work;                /* [rows] of zeros */
  bool *moved;                 /* [rows]: the last update changed that row of U */
  Pool pool;
} RowLu;

/* Finds the pattern of the factors. Returns false if it has over `most` entries, or does not fit in
 * memory. Destroy `lu` even then. */
bool row_lu_create(const CompressedRows *matrix, const int32_t *order, int64_t most, RowLu *lu);
void row_lu_destroy(RowLu *lu);

/* Updates the factors after the `changed` rows of the matrix have changed. The first call computes
 * all rows. Returns the number of rows computed. */
int row_lu_update(const RowLu *lu, const bool *changed);

/* Overwrites the right-hand side `x` [rows] with the solution. */
void row_lu_solve(const RowLu *lu, bool transposed, double *x);

#endif
