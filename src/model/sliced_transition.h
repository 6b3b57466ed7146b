/* P and its transpose in sliced ELLPACK form, with the pairs in the order of the actions, where a
 * model's regularity shows. Each action's states are padded to whole slices. Local. */
#ifndef ISOMDP_MODEL_SLICED_TRANSITION_H
#define ISOMDP_MODEL_SLICED_TRANSITION_H

#include "model/slices.h"
#include "model/transition.h"

typedef struct SlicedTransition {
  Slices expect, push;
  int actions;
  int64_t stride;       /* from one action to the next */
  double *value, *flow; /* scratch for their inputs, with a slice of zeros on either side */
  double *product;
} SlicedTransition;

/* NULL if the matrix is too irregular to gain by it. Check the pool afterwards. */
const SlicedTransition *sliced_transition_create(const Transition *p, Pool *pool);

#endif
