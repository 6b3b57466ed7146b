/* P as a product of factors, which is never formed. All functions are local. */
#ifndef ISOMDP_FACTORED_TRANSITION_H
#define ISOMDP_FACTORED_TRANSITION_H

#include "transition/factor.h"
#include "transition/transition.h"

enum { MOST_FACTORS = 32 };

/* The scratch that the stages of one product share. */
typedef struct FactorScratch FactorScratch;

/* Returns scratch for products of `count` factors, of the sizes of `factors` and with rows no
 * longer than theirs. Check the pool afterwards. */
FactorScratch *factor_scratch_create(const Factor *const *factors, int count, Pool *pool);

/* Returns the product of the factors, which it does not copy, or NULL if memory runs out. Only the
 * rows from own[0] up to own[1] are given on demand, and the others appear empty. */
Transition *factored_transition_create(const Factor *const *factors, int count, const int own[2],
                                       FactorScratch *scratch, Pool *pool);

#endif
