/* A Cholesky factor R in the form that solves read fastest: square tiles, one row of them after the
 * other. Those on the diagonal are inverted, and the others are divided by them, so that each step
 * of a solve waits for only one product. */
#ifndef ISOMDP_LINEAR_CHOLESKY_TRIANGLE_H
#define ISOMDP_LINEAR_CHOLESKY_TRIANGLE_H

#include "linear/cholesky/dense.h"

static inline int64_t triangle_length(int64_t size) { return size * (size + LANES) / 2; }

/* Wide blocks are solved as fast as memory can deliver them, so a triangle may be rounded to single
 * precision. It then fills half of its room. */
typedef struct {
  double *data;
  bool single;
} Triangle;

void triangle_pack(Triangle triangle, Dense r, int size);

/* x becomes R^-T x, or R^-1 x. These are for double precision. */
void triangle_forward(const double *triangle, int size, double *x);
void triangle_backward(const double *triangle, int size, double *x);

/* x becomes S^-1 x. Meanwhile it fetches `upcoming`, the triangle that the caller needs next. */
void triangle_solve(Triangle triangle, const double *upcoming, int size, double *x);

#endif
