/* A sparse matrix laid out for vector arithmetic without gathers.
 *
 * The rows are cut into slices of SLICE rows. A slice is a list of pieces, each of which holds one
 * number per row. Its pieces are either all columns or all diagonals, whichever needs fewer. This
 * suits dense matrices, banded ones, and any in which the patterns of neighbouring rows are shifted
 * copies of each other. */
#ifndef ISOMDP_SLICES_H
#define ISOMDP_SLICES_H

#include "base/memory.h"
#include "base/simd.h"

enum { SLICE = 2 * LANES };

static inline int64_t sliced(int64_t count) { return (count + SLICE - 1) / SLICE * SLICE; }

typedef struct {
  int32_t row, column;
  double value;
} Entry;

typedef struct {
  int64_t end;         /* the end of its pieces, which follow the previous slice's */
  const double *value; /* [its pieces,SLICE]; equal neighbours share them, to stay in cache */
  bool diagonal;
} Slice;

typedef struct {
  int64_t count; /* 0 for no matrix */
  Slice *slice;
  int32_t *column; /* by piece: where it meets the slice's first row */
} Slices;

/* Returns the matrix of `entries`, which must be sorted by row. The matrix is empty if it would
 * need more than `most_pieces` pieces, or if memory runs out. Check the pool afterwards. */
Slices slices_create(Pool *pool, const Entry *entries, int64_t count, int rows, int columns,
                     int64_t most_pieces);

/* Computes product = M x, in whole slices. The SLICE numbers on either side of x are read, and must
 * be finite. */
void slices_multiply(const Slices *slices, const double *x, double *product);

#endif
