/* The least-squares problem is solved by a modified Gram-Schmidt factorisation that grows with each
 * step (Walker and Ni, 2011). It starts again when it is full, or when a nonlinear map has made a
 * step much worse. */
#include "base/anderson.h"

#include <math.h>

#include "base/simd.h"

Anderson anderson_create(int length, Pool *pool) {
  return (Anderson){length,
                    -1,
                    INFINITY,
                    TAKE(pool, double, length),
                    TAKE(pool, double, length),
                    TAKE(pool, double, (int64_t)ANDERSON_DEPTH *length),
                    TAKE(pool, double, (int64_t)ANDERSON_DEPTH *length)};
}

void anderson_clear(Anderson *self) {
  self->kept = -1;
  self->best = INFINITY;
}

/* A difference that the earlier ones nearly span would only magnify their errors. */
static void add_difference(Anderson *self, const double *residual, const double *image) {
  const int64_t length = self->length;
  double *basis = self->basis + self->kept * length;
  double *move = self->moves + self->kept * length;
  for (int x = 0; x < length; x++) {
    basis[x] = residual[x] - self->residual[x];
    move[x] = image[x] - self->image[x];
  }
  const double whole = sqrt(dot(basis, basis, length));
  for (int n = 0; n < self->kept; n++) {
    const double share = dot(basis, self->basis + n * length, length);
    add_scaled(basis, -share, self->basis + n * length, length);
    add_scaled(move, -share, self->moves + n * length, length);
  }
  const double norm = sqrt(dot(basis, basis, length));
  const bool is_new = norm > 1e-6 * whole && norm > 1e-6 * sqrt(dot(residual, residual, length));
  for (int x = 0; is_new && x < length; x++) {
    basis[x] /= norm;
    move[x] /= norm;
  }
  self->kept = is_new ? self->kept + 1 : 0;
}

void anderson_step(Anderson *self, const double *residual, double *image) {
  const int64_t length = self->length;
  const double norm = sqrt(dot(residual, residual, length));
  if (self->kept == ANDERSON_DEPTH) self->kept = 0;
  if (self->kept < 0 || !(norm <= 2 * self->best))
    self->kept = 0;
  else
    add_difference(self, residual, image);
  self->best = self->kept == 0 ? norm : fmin(norm, self->best);
  copy_doubles(self->residual, residual, length);
  copy_doubles(self->image, image, length);
  for (int n = 0; n < self->kept; n++)
    add_scaled(image, -dot(residual, self->basis + n * length, length), self->moves + n * length,
               length);
}
