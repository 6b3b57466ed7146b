/* Rows of P times a block of vectors, [X,width]. A product of factors applies its later factors to
 * the whole block once, so that a row costs only the entries of the first. All functions are local.
 */
#ifndef ISOMDP_BLOCK_PRODUCT_H
#define ISOMDP_BLOCK_PRODUCT_H

#include "transition/factor.h"
#include "transition/transition.h"

/* A block's width is a multiple of this. */
enum { BLOCK_CHUNK = 16 };

/* Repeats a statement for each vector of a chunk, which begins at l. */
#define FOR_LANES(size) _Pragma("GCC unroll 8") for (int l = 0; l < (size); l += LANES)

typedef struct {
  const Transition *p;
  const Factor *first; /* or NULL if P is not a product */
  const double *later; /* the block after the other factors */
  int64_t width;
} BlockProduct;

/* Returns how many rows of a block the scratch for this transition needs. */
int64_t block_product_scratch(const Transition *p);

BlockProduct block_product_begin(const Transition *p, const double *block, int64_t width,
                                 double *scratch);

INLINE void mix_chunk(const int size, const BlockProduct *self, const int *pair,
                      const double *weight, int count, int64_t c, double *out) {
  const Factor *f = self->first;
  Lanes sum[2 * BLOCK_CHUNK / LANES] = {{0}};
  for (int n = 0, offset = 0; n < count; n++) {
    const Row row =
        f ? factor_whole_row(f, pair[n], &offset) : matrix_row(&self->p->stored, pair[n]);
    for (int e = 0; e < row.length; e++) {
      const double share = weight[n] * row.value[e];
      const double *in =
          self->later + (offset + row_column(&row, e) * (f ? f->inner : 1)) * self->width + c;
      FOR_LANES(size) sum[l / LANES] += share * LANES_OF(in + l);
    }
  }
  FOR_LANES(size) LANES_AT(out + c + l) = sum[l / LANES];
}

/* Stores in `out` [width] the sum over n of weight[n] times row pair[n] of the product. */
INLINE void block_product_mix(const BlockProduct *self, const int *pair, const double *weight,
                              int count, double *out) {
  int64_t c = 0;
  for (; c + BLOCK_CHUNK < self->width; c += 2 * (int64_t)BLOCK_CHUNK)
    mix_chunk(2 * BLOCK_CHUNK, self, pair, weight, count, c, out);
  if (c < self->width) mix_chunk(BLOCK_CHUNK, self, pair, weight, count, c, out);
}

#endif
