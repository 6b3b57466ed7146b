/* P and its transpose in sliced ELLPACK form, with the pairs in the order of the actions, where a
 * model's regularity shows. Each action's states are padded to whole slices. Local. */
#ifndef ISOMDP_SLICED_TRANSITION_H
#define ISOMDP_SLICED_TRANSITION_H

#include "transition/slices.h"
#include "transition/sparse_matrix.h"

typedef struct {
  Slices expect, push;
  int actions;
  int64_t stride;       /* from one action to the next */
  double *value, *flow; /* scratch for their inputs, with a slice of zeros on either side */
  double *product;
} SlicedTransition;

/* NULL if the matrix is too irregular to gain by it. Check the pool afterwards. */
const SlicedTransition *sliced_transition_create(const SparseMatrix *p, Pool *pool);

#endif
