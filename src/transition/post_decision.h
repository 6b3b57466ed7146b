/* Finds the post-decision states of a transition matrix: the pairs whose rows are equal. Local. */
#ifndef ISOMDP_POST_DECISION_H
#define ISOMDP_POST_DECISION_H

#include "transition/transition.h"

/* Returns the draft as the product of a deterministic factor and its distinct rows, or NULL unless
 * that is much the cheaper to apply. Check the pool afterwards. */
Transition *post_decision_create(const SparseMatrix *draft, bool shared, Pool *pool);

#endif
