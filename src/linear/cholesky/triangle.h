/* A Cholesky factor R in the form that solves read fastest: square tiles, one row of them after the
 * other, with those on the diagonal inverted. */
#ifndef ISOMDP_LINEAR_CHOLESKY_TRIANGLE_H
#define ISOMDP_LINEAR_CHOLESKY_TRIANGLE_H

#include "linear/cholesky/dense.h"

static inline int64_t triangle_length(int64_t size) { return size * (size + LANES) / 2; }

void triangle_pack(double *triangle, Dense r, int size);

/* x becomes R^-T x, or R^-1 x. */
void triangle_forward(const double *triangle, int size, double *x);
void triangle_backward(const double *triangle, int size, double *x);

/* x becomes S^-1 x. Meanwhile it fetches `upcoming`, the triangle that the caller needs next. */
void triangle_solve(const double *triangle, const double *upcoming, int size, double *x);

#endif
