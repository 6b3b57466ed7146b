/* The default storage of P, which keeps its rows explicitly in a sparse matrix. Local. */
#ifndef ISOMDP_SPARSE_TRANSITION_H
#define ISOMDP_SPARSE_TRANSITION_H

#include "transition/transition.h"

/* Validates the input and stores it in `pool`. If `interner`, which may be NULL, has an equal
 * matrix, `*transition` becomes that one instead. A matrix that is `shared` by all stages gets
 * copies in sliced ELLPACK form. */
Code sparse_transition_create(Context *context, Pool *pool, const MatrixInput *input, bool shared,
                              Interner *interner, const Transition **transition);

#endif
