#include "linear/cholesky/triangle.h"

enum { TILE = LANES * LANES };

KERNEL void triangle_pack(double *triangle, Dense r, int size) {
  Lanes *tile = (Lanes *)triangle;
  for (int i = 0; i < size; i += LANES) {
    const double *rows = r.data + i * r.stride;
#pragma GCC unroll 4
    for (int a = LANES - 1; a >= 0; a--) {
      Lanes row = {0};
      row[a] = 1;
      for (int b = a + 1; b < LANES; b++) row -= rows[a * r.stride + i + b] * tile[b];
      tile[a] = row * (1 / rows[a * r.stride + i + a]);
    }
    tile += LANES;
    for (int j = i + LANES; j < size; j += LANES)
      for (int a = 0; a < LANES; a++) *tile++ = LANES_OF(rows + a * r.stride + j);
  }
}

#define COMBINE(weights, tile)                                                                     \
  (((weights)[0] * (tile)[0] + (weights)[1] * (tile)[1]) +                                         \
   ((weights)[2] * (tile)[2] + (weights)[3] * (tile)[3]))

/* The sum of each of four vectors, as one vector. */
INLINE void sum_each(const Lanes v[LANES], Lanes *sums) {
  const Lanes low = SHUFFLE(v[0], v[1], 0, 4, 2, 6) + SHUFFLE(v[0], v[1], 1, 5, 3, 7);
  const Lanes high = SHUFFLE(v[2], v[3], 0, 4, 2, 6) + SHUFFLE(v[2], v[3], 1, 5, 3, 7);
  *sums = SHUFFLE(low, high, 0, 1, 4, 5) + SHUFFLE(low, high, 2, 3, 6, 7);
}

/* Each pass fetches every other cache line of the upcoming triangle, so memory is never idle. */
INLINE void fetch(const Lanes *tile, const double *triangle, const double *upcoming, int half) {
  __builtin_prefetch(upcoming + ((const double *)tile - triangle) + half * TILE / 2, 0, 2);
}

INLINE void solve_forward(const double *triangle, const double *upcoming, int size, double *x) {
  const Lanes *tile = (const Lanes *)triangle;
  for (int i = 0; i < size; i += LANES) {
    const Lanes t = COMBINE(x + i, tile);
    fetch(tile, triangle, upcoming, 0);
    LANES_AT(x + i) = t;
    tile += LANES;
    for (int j = i + LANES; j < size; j += LANES, tile += LANES) {
      fetch(tile, triangle, upcoming, 0);
      LANES_AT(x + j) -= COMBINE(t, tile);
    }
  }
}

INLINE void solve_backward(const double *triangle, const double *upcoming, int size, double *x) {
  const Lanes *tile = (const Lanes *)(triangle + triangle_length(size));
  for (int i = size - LANES; i >= 0; i -= LANES) {
    Lanes products[LANES] = {{0}};
    for (int j = size - LANES; j > i; j -= LANES) {
      tile -= LANES;
      fetch(tile, triangle, upcoming, 1);
#pragma GCC unroll 4
      for (int a = 0; a < LANES; a++) products[a] += tile[a] * LANES_OF(x + j);
    }
    tile -= LANES;
    fetch(tile, triangle, upcoming, 1);
    Lanes sums;
    sum_each(products, &sums);
    const Lanes rest = LANES_OF(x + i) - sums;
#pragma GCC unroll 4
    for (int a = 0; a < LANES; a++) products[a] = tile[a] * rest;
    sum_each(products, &sums);
    LANES_AT(x + i) = sums;
  }
}

KERNEL void triangle_forward(const double *triangle, int size, double *x) {
  solve_forward(triangle, triangle, size, x);
}

KERNEL void triangle_backward(const double *triangle, int size, double *x) {
  solve_backward(triangle, triangle, size, x);
}

KERNEL void triangle_solve(const double *triangle, const double *upcoming, int size, double *x) {
  solve_forward(triangle, upcoming, size, x);
  solve_backward(triangle, upcoming, size, x);
}
