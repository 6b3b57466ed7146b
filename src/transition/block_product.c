/* A factor I(outer) x M x I(inner) acts on a block [., width] as I(outer) x M x I(inner * width).
 */
#include "transition/block_product.h"

static int list_factors(const Transition *p, const Factor *const **factors) {
  return p->storage->factors ? p->storage->factors(p, factors) : 0;
}

static int64_t widest(const Factor *const *factors, int count) {
  int64_t rows = 0;
  for (int n = 1; n < count; n++)
    if (factor_rows(factors[n]) > rows) rows = factor_rows(factors[n]);
  return rows;
}

int64_t block_product_scratch(const Transition *p) {
  const Factor *const *factors = NULL;
  const int count = list_factors(p, &factors);
  return widest(factors, count) * (count > 2 ? 2 : 1);
}

INLINE void multiply_chunk(const int size, const Row *row, const double *in, int64_t length,
                           double *out) {
  Lanes sum[2 * BLOCK_CHUNK / LANES] = {{0}};
  for (int e = 0; e < row->length; e++) {
    const double *from = in + row_column(row, e) * length;
    FOR_LANES(size) sum[l / LANES] += row->value[e] * LANES_OF(from + l);
  }
  FOR_LANES(size) LANES_AT(out + l) = sum[l / LANES];
}

KERNEL static void multiply(const Factor *f, int64_t width, const double *in, double *out) {
  const int64_t length = f->inner * width;
  for (int o = 0; o < f->outer; o++, in += f->columns * length)
    for (int r = 0; r < f->rows; r++, out += length) {
      const Row row = factor_row(f, r);
      int64_t c = 0;
      for (; c + BLOCK_CHUNK < length; c += 2 * (int64_t)BLOCK_CHUNK)
        multiply_chunk(2 * BLOCK_CHUNK, &row, in + c, length, out + c);
      if (c < length) multiply_chunk(BLOCK_CHUNK, &row, in + c, length, out + c);
    }
}

BlockProduct block_product_begin(const Transition *p, const double *block, int64_t width,
                                 double *scratch) {
  const Factor *const *factors = NULL;
  const int count = list_factors(p, &factors);
  for (int n = count - 1; n > 0; n--) {
    double *out = scratch + (n - 1) % 2 * widest(factors, count) * width;
    multiply(factors[n], width, block, out);
    block = out;
  }
  return (BlockProduct){p, count ? factors[0] : NULL, block, width};
}
