/* P, or its first factor, and the transpose in sliced ELLPACK form. The pairs are in action-major
 * order, which exposes a model's regular structure. Each action's states are padded to whole
 * slices. Local. */
#ifndef ISOMDP_SLICED_TRANSITION_H
#define ISOMDP_SLICED_TRANSITION_H

#include "transition/factor.h"
#include "transition/slices.h"

typedef struct SlicedTransition {
  Slices expect, push;
  int actions, columns;
  int64_t stride;       /* the offset from one action to the next */
  double *value, *flow; /* scratch for the inputs, with a slice of zeros on either side */
  double *product;
} SlicedTransition;

/* Returns the sliced copies, or NULL if slicing cannot speed up the matrix. Either copy is empty if
 * its pattern is too irregular. Check the pool afterwards. */
const SlicedTransition *sliced_transition_create(const Factor *f, int actions, Pool *pool);

/* These compute expected = M value and mass += M' flow, with the pairs in action-major order. They
 * return false, and do nothing, if `self` is NULL or lacks that copy. */
bool sliced_expect(const SlicedTransition *self, const double *value, double *expected);
bool sliced_push(const SlicedTransition *self, const double *flow, double *mass);

#endif
