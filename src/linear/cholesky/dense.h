/* Dense linear algebra for the Cholesky factorisation. It uses BLAS-3 and LAPACK, or vector kernels
 * where a block is so small that calling those would cost more than the arithmetic.
 *
 * Matrices are row-major, and every size except a `depth` is a multiple of LANES. Only the upper
 * triangle of a symmetric matrix is significant; the entries below it are scratch. The kernels skip
 * the zeros at the top of a column, which saves most of the work if the transition matrix is
 * banded. */
#ifndef ISOMDP_LINEAR_CHOLESKY_DENSE_H
#define ISOMDP_LINEAR_CHOLESKY_DENSE_H

#include <stdbool.h>

#include "base/simd.h"

typedef struct {
  double *data;
  int64_t stride; /* from one row to the next */
} Dense;

/* Returns the submatrix that begins at `column`. */
static inline Dense dense_from(Dense a, int64_t column) {
  return (Dense){a.data + column, a.stride};
}

/* Sets a matrix to zero, including the gaps between its rows. */
void dense_zero(Dense a, int rows, int columns);

void dense_copy(Dense to, Dense from, int rows, int columns);
void dense_add(Dense to, Dense from, int rows, int columns);
void dense_transpose(Dense to, Dense from, int size);

/* Overwrites S with its Cholesky factor R, where S = R'R. Returns false if S is not positive
 * definite. */
bool dense_factor(Dense s, int size);

/* Overwrites E, which is `size` by `width`, with R^-T E. */
void dense_divide(Dense e, Dense r, int size, int width);

typedef enum { DENSE_ADD, DENSE_SUBTRACT, DENSE_NEGATE } Effect; /* the last overwrites C */

/* Computes C += A'B, C -= A'B or C = -A'B, according to `effect`. A and B are `depth` by `size`. If
 * A is B, then C is symmetric. */
void dense_product(Dense c, Effect effect, Dense a, Dense b, int depth, int size);

#endif
