/* One factor of a transition matrix: the Kronecker product I(outer) x M x I(inner). With a state
 * that is a tuple of coordinates, it applies M to one of them. All functions are local. */
#ifndef ISOMDP_FACTOR_H
#define ISOMDP_FACTOR_H

#include "transition/sparse_matrix.h"

typedef struct Factor {
  int outer, inner;
  int rows, columns;        /* of M */
  const int32_t *target;    /* [rows] if each row of M leads to one column; otherwise NULL */
  const int32_t *by_action; /* those in action-major order, or NULL; see factor_order_by_action() */
  const struct SlicedTransition *slices; /* of a first factor that many stages use, or NULL */
  SparseMatrix matrix;                   /* M, unless it has targets */
  const double *dense[2]; /* M and its transpose with padded rows, if it is small and full */
  int longest;            /* the length of M's longest row */
  int64_t entries;        /* the sum of those lengths */
  uint64_t hash;          /* of all that defines it */
} Factor;

static inline int64_t factor_rows(const Factor *f) {
  return (int64_t)f->outer * f->rows * f->inner;
}

static inline int64_t factor_columns(const Factor *f) {
  return (int64_t)f->outer * f->columns * f->inner;
}

/* Returns row r of M. */
INLINE Row factor_row(const Factor *f, int64_t r) {
  static const double one = 1;
  return f->target ? (Row){1, f->target[r], NULL, &one} : matrix_row(&f->matrix, r);
}

/* Returns row r of the whole factor, whose columns are `*offset` + `inner` times those of M. */
INLINE Row factor_whole_row(const Factor *f, int r, int *offset) {
  *offset = 0;
  if (f->outer == 1 && f->inner == 1) return factor_row(f, r);
  const int block = r / f->inner;
  *offset = block / f->rows * f->columns * f->inner + r % f->inner;
  return factor_row(f, block % f->rows);
}

/* Each of these two completes a factor of which the first four fields are set. The first keeps
 * `target`, and the second copies a draft. Check the pool afterwards. */
void factor_set_targets(Factor *f, const int32_t *target);
void factor_set_matrix(Factor *f, const SparseMatrix *draft, Pool *pool);

/* Speeds up the action-major products of a first factor that has targets. Check the pool
 * afterwards. */
void factor_order_by_action(Factor *f, int actions, Pool *pool);

/* These compute out = F in, and out += F' in. */
void factor_multiply(const Factor *f, const double *in, double *out);
void factor_add_transposed(const Factor *f, const double *in, double *out);

#endif
