/* The register-tiled kernels of dense.c. A tile is LANES rows by up to three vectors.
 *
 * C has no templates, so this file is included once for each vector type. VECTOR is defined as the
 * type, and NAMED(name) gives each function a name for that type. */

/* Adds A'B, over the rows from `top` up to `depth`, to `sum`. */
INLINE void NAMED(multiply)(const int vectors, VECTOR sum[LANES][3], Dense a, Dense b, int top,
                            int depth) {
  const double *left = a.data + top * a.stride;
  const double *right = b.data + top * b.stride;
  for (int k = top; k < depth; k++, left += a.stride, right += b.stride)
#pragma GCC unroll 4
    for (int i = 0; i < LANES; i++)
#pragma GCC unroll 3
      for (int v = 0; v < vectors; v++) sum[i][v] += left[i] * ((const VECTOR *)right)[v];
}

INLINE void NAMED(product)(const int vectors, const Tile *tile) {
  VECTOR sum[LANES][3] = {{{0}}};
  NAMED(multiply)(vectors, sum, tile->a, tile->b, tile->top, tile->depth);
#pragma GCC unroll 4
  for (int i = 0; i < LANES; i++) {
    VECTOR *out = (VECTOR *)(tile->c.data + i * tile->c.stride);
#pragma GCC unroll 3
    for (int v = 0; v < vectors; v++)
      out[v] = tile->fresh ? tile->sign * sum[i][v] : out[v] + tile->sign * sum[i][v];
  }
}

/* Computes C = T^-T (C - A'B), where T is the triangle that follows those rows of A. */
INLINE void NAMED(quotient)(const int vectors, const Tile *tile) {
  VECTOR sum[LANES][3] = {{{0}}};
  NAMED(multiply)(vectors, sum, tile->a, tile->b, tile->top, tile->depth);
  const double *triangle = tile->a.data + tile->depth * tile->a.stride;
#pragma GCC unroll 4
  for (int i = 0; i < LANES; i++) {
    VECTOR *out = (VECTOR *)(tile->c.data + i * tile->c.stride);
#pragma GCC unroll 3
    for (int v = 0; v < vectors; v++) {
      VECTOR rest = out[v] - sum[i][v];
#pragma GCC unroll 3
      for (int k = 0; k < i; k++) rest -= triangle[k * tile->a.stride + i] * sum[k][v];
      sum[i][v] = rest * tile->inverse[i];
    }
#pragma GCC unroll 3
    for (int v = 0; v < vectors; v++) out[v] = sum[i][v];
  }
}

INLINE void NAMED(apply)(const int vectors, const Tile *tile) {
  if (tile->inverse)
    NAMED(quotient)(vectors, tile);
  else
    NAMED(product)(vectors, tile);
}

/* Processes as many of the tile's first `columns` as fit in three vectors, and returns their
 * number. */
INLINE int NAMED(cover)(const Tile *tile, int columns) {
  const int lanes = sizeof(VECTOR) / sizeof(double);
  if (columns >= 3 * lanes) {
    NAMED(apply)(3, tile);
    return 3 * lanes;
  }
  if (columns >= 2 * lanes) {
    NAMED(apply)(2, tile);
    return 2 * lanes;
  }
  NAMED(apply)(1, tile);
  return lanes;
}

#undef VECTOR
#undef NAMED
