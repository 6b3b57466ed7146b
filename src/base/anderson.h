/* Anderson acceleration of a fixed-point iteration x = G(x). For a linear map it is close to GMRES.
 * All functions are local. */
#ifndef ISOMDP_BASE_ANDERSON_H
#define ISOMDP_BASE_ANDERSON_H

#include "base/memory.h"

enum { ANDERSON_DEPTH = 12 };

typedef struct {
  int length;
  int kept;                 /* the differences so far, or -1 before the first step */
  double best;              /* the least norm of a residual */
  double *image, *residual; /* of the last step */
  /* [ANDERSON_DEPTH,length]: orthonormal combinations of the residuals' differences, and the same
   * combinations of the images' */
  double *basis, *moves;
} Anderson;

/* Returns an accelerator for vectors of this length. Check the pool afterwards. */
Anderson anderson_create(int length, Pool *pool);

/* Forgets all steps. */
void anderson_clear(Anderson *self);

/* Replaces `image`, which is G(x), by the next x. That is the affine combination of the last images
 * whose residuals G(x) - x combine to the least norm. */
void anderson_step(Anderson *self, const double *residual, double *image);

#endif
