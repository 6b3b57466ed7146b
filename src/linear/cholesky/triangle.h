/* A Cholesky factor R, packed for fast triangular solves as square tiles in row-major order. The
 * diagonal tiles are inverted, and the other tiles of each row are multiplied by that inverse, so
 * that each step of a solve depends on only one product. */
#ifndef ISOMDP_LINEAR_CHOLESKY_TRIANGLE_H
#define ISOMDP_LINEAR_CHOLESKY_TRIANGLE_H

#include "linear/cholesky/dense.h"

static inline int64_t triangle_length(int64_t size) { return size * (size + LANES) / 2; }

/* Solves with wide blocks are limited by memory bandwidth, so a triangle may be rounded to single
 * precision. It then fills half of its storage. */
typedef struct {
  double *data;
  bool single;
} Triangle;

void triangle_pack(Triangle triangle, Dense r, int size);

/* These overwrite x with R^-T x and with R^-1 x. The triangle must be in double precision. */
void triangle_forward(const double *triangle, int size, double *x);
void triangle_backward(const double *triangle, int size, double *x);

/* Overwrites x with (R'R)^-1 x. Meanwhile it prefetches `upcoming`, the triangle that the caller
 * needs next. */
void triangle_solve(Triangle triangle, const double *upcoming, int size, double *x);

#endif
