/* Dense blocks for the Cholesky factorisation: BLAS-3 and LAPACK, or vector kernels where a block
 * is so small that calling those would cost more than the arithmetic.
 *
 * Matrices are in C order, and every size but a `depth` is a multiple of LANES. Of a symmetric
 * matrix only the upper triangle counts; what lies below it is scratch. The kernels skip the zeros
 * at the top of a column, which is most of the work where the transitions are banded. */
#ifndef ISOMDP_LINEAR_CHOLESKY_DENSE_H
#define ISOMDP_LINEAR_CHOLESKY_DENSE_H

#include <stdbool.h>

#include "base/simd.h"

typedef struct {
  double *data;
  int64_t stride; /* from one row to the next */
} Dense;

/* The same matrix, from `column` on. */
static inline Dense dense_from(Dense a, int64_t column) {
  return (Dense){a.data + column, a.stride};
}

/* Also clears what lies between the rows. */
void dense_zero(Dense a, int rows, int columns);

void dense_copy(Dense to, Dense from, int rows, int columns);
void dense_add(Dense to, Dense from, int rows, int columns);
void dense_transpose(Dense to, Dense from, int size);

/* S becomes R, where S = R'R. False if S is not positive definite. */
bool dense_factor(Dense s, int size);

/* E becomes R^-T E; it is `size` by `width`. */
void dense_divide(Dense e, Dense r, int size, int width);

typedef enum { DENSE_ADD, DENSE_SUBTRACT, DENSE_NEGATE } Effect; /* the last overwrites */

/* Puts A'B into C; A and B are `depth` by `size`. If A is B, then C is symmetric. */
void dense_product(Dense c, Effect effect, Dense a, Dense b, int depth, int size);

#endif
