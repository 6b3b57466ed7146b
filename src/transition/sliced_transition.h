/* P and its transpose in sliced ELLPACK form. The pairs are in action-major order, which exposes a
 * model's regular structure. Each action's states are padded to whole slices. Local. */
#ifndef ISOMDP_SLICED_TRANSITION_H
#define ISOMDP_SLICED_TRANSITION_H

#include "transition/slices.h"
#include "transition/sparse_matrix.h"

typedef struct {
  Slices expect, push;
  int actions;
  int64_t stride;       /* the offset from one action to the next */
  double *value, *flow; /* scratch for the inputs, with a slice of zeros on either side */
  double *product;
} SlicedTransition;

/* Returns the sliced copies, or NULL if slicing cannot speed up the matrix. Either copy is empty if
 * its pattern is too irregular. Check the pool afterwards. */
const SlicedTransition *sliced_transition_create(const SparseMatrix *p, Pool *pool);

#endif
