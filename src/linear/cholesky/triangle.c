/* Forward and back substitution on packed tiles. With the block diagonal G of R, the tiles hold
 * G^-1 and the off-diagonal part of G^-1 R, so a solve has only products and no divisions. */
#include "linear/cholesky/triangle.h"

typedef float Singles __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

/* Loads row `n`, counted over all tiles. Compilers convert the floats in one instruction only if
 * the conversion is written this way. */
INLINE void load(const bool single, const void *data, int64_t n, Lanes *row) {
  const float *from = (const float *)data + n * LANES;
  *row = single ? (Lanes){from[0], from[1], from[2], from[3]} : ((const Lanes *)data)[n];
}

INLINE void load_tile(const bool single, const void *data, int64_t n, Lanes tile[LANES]) {
#pragma GCC unroll 4
  for (int a = 0; a < LANES; a++) load(single, data, n + a, &tile[a]);
}

INLINE void store(const bool single, void *data, int64_t n, const Lanes *row) {
  if (single)
    ((Singles *)data)[n] = __builtin_convertvector(*row, Singles);
  else
    ((Lanes *)data)[n] = *row;
}

#define COMBINE(weights, tile)                                                                     \
  (((weights)[0] * (tile)[0] + (weights)[1] * (tile)[1]) +                                         \
   ((weights)[2] * (tile)[2] + (weights)[3] * (tile)[3]))

INLINE void pack(const bool single, void *data, Dense r, int size) {
  int64_t n = 0;
  for (int i = 0; i < size; i += LANES) {
    const double *rows = r.data + i * r.stride;
    Lanes inverse[LANES];
#pragma GCC unroll 4
    for (int a = LANES - 1; a >= 0; a--) {
      Lanes row = {0};
      row[a] = 1;
      for (int b = a + 1; b < LANES; b++) row -= rows[a * r.stride + i + b] * inverse[b];
      inverse[a] = row * (1 / rows[a * r.stride + i + a]);
    }
    for (int a = 0; a < LANES; a++) store(single, data, n++, &inverse[a]);
    for (int j = i + LANES; j < size; j += LANES)
#pragma GCC unroll 4
      for (int a = 0; a < LANES; a++) {
        Lanes row = {0};
#pragma GCC unroll 4
        for (int b = a; b < LANES; b++) row += inverse[a][b] * LANES_OF(rows + b * r.stride + j);
        store(single, data, n++, &row);
      }
  }
}

KERNEL void triangle_pack(Triangle triangle, Dense r, int size) {
  if (triangle.single)
    pack(true, triangle.data, r, size);
  else
    pack(false, triangle.data, r, size);
}

/* Stores the sum of each of four vectors in one lane of `sums`. */
INLINE void sum_each(const Lanes v[LANES], Lanes *sums) {
  const Lanes low = SHUFFLE(v[0], v[1], 0, 4, 2, 6) + SHUFFLE(v[0], v[1], 1, 5, 3, 7);
  const Lanes high = SHUFFLE(v[2], v[3], 0, 4, 2, 6) + SHUFFLE(v[2], v[3], 1, 5, 3, 7);
  *sums = SHUFFLE(low, high, 0, 1, 4, 5) + SHUFFLE(low, high, 2, 3, 6, 7);
}

/* Each of the two passes prefetches half of the upcoming triangle, in order from its start, so that
 * memory is never idle. `done` counts the rows of both passes. */
INLINE void fetch(const bool single, const double *upcoming, int64_t done) {
  const int64_t half_row = LANES / 2 * (int64_t)(single ? sizeof(float) : sizeof(double));
  __builtin_prefetch((const char *)upcoming + done * half_row, 0, 2);
}

INLINE void solve_forward(const bool single, const void *data, const double *upcoming, int size,
                          double *x) {
  Lanes tile[LANES];
  int64_t n = 0;
  for (int i = 0; i < size; i += LANES) {
    load_tile(single, data, n, tile);
    const double t[LANES] = {x[i], x[i + 1], x[i + 2], x[i + 3]};
    fetch(single, upcoming, n);
    LANES_AT(x + i) = COMBINE(t, tile);
    n += LANES;
    for (int j = i + LANES; j < size; j += LANES, n += LANES) {
      fetch(single, upcoming, n);
      load_tile(single, data, n, tile);
      LANES_AT(x + j) -= COMBINE(t, tile);
    }
  }
}

INLINE void solve_backward(const bool single, const void *data, const double *upcoming, int size,
                           double *x) {
  const int64_t rows = triangle_length(size) / LANES;
  Lanes tile[LANES];
  int64_t n = rows;
  for (int i = size - LANES; i >= 0; i -= LANES) {
    Lanes products[LANES];
    load_tile(single, data, n - (size - i), tile);
#pragma GCC unroll 4
    for (int a = 0; a < LANES; a++) products[a] = tile[a] * LANES_OF(x + i);
    for (int j = size - LANES; j > i; j -= LANES) {
      fetch(single, upcoming, 2 * rows - n);
      load_tile(single, data, n -= LANES, tile);
#pragma GCC unroll 4
      for (int a = 0; a < LANES; a++) products[a] -= tile[a] * LANES_OF(x + j);
    }
    fetch(single, upcoming, 2 * rows - n);
    n -= LANES;
    sum_each(products, (Lanes *)(x + i));
  }
}

KERNEL void triangle_forward(const double *triangle, int size, double *x) {
  solve_forward(false, triangle, triangle, size, x);
}

KERNEL void triangle_backward(const double *triangle, int size, double *x) {
  solve_backward(false, triangle, triangle, size, x);
}

KERNEL void triangle_solve(Triangle triangle, const double *upcoming, int size, double *x) {
  if (triangle.single) {
    solve_forward(true, triangle.data, upcoming, size, x);
    solve_backward(true, triangle.data, upcoming, size, x);
  } else {
    solve_forward(false, triangle.data, upcoming, size, x);
    solve_backward(false, triangle.data, upcoming, size, x);
  }
}
