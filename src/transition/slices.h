/* A sparse matrix laid out for vector arithmetic without gathers.
 *
 * Rows are cut into slices of SLICE. A slice is a list of pieces, each with one number for each of
 * its rows: either all are columns, or all are diagonals, whichever needs fewer. That suits dense
 * matrices and banded ones, and any whose neighbouring rows are shifted copies in their pattern. */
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
  int64_t end;         /* of its pieces, which follow those of the slice before */
  const double *value; /* [its pieces,SLICE]; equal neighbours share them, to stay in cache */
  bool diagonal;
} Slice;

typedef struct {
  int64_t count; /* 0 for no matrix */
  Slice *slice;
  int32_t *column; /* by piece: where it meets the slice's first row */
} Slices;

/* `entries` are in the order of their rows. Returns no matrix if it would take more than
 * `most_pieces`, or if memory runs out; check the pool afterwards. */
Slices slices_create(Pool *pool, const Entry *entries, int64_t count, int rows, int columns,
                     int64_t most_pieces);

/* product = M x, in whole slices. The SLICE numbers on
 * either side of x are read, and must be finite. */
void slices_multiply(const Slices *slices, const double *x, double *product);

#endif
