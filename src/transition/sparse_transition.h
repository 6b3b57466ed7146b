/* The plain storage of P: its own rows, in a sparse matrix. Local. */
#ifndef ISOMDP_SPARSE_TRANSITION_H
#define ISOMDP_SPARSE_TRANSITION_H

#include "transition/transition.h"

/* Validates the input and stores it in `pool`. If it equals `like`, which may be NULL, that is
 * returned instead. A matrix that is `shared` by all stages gets copies in sliced ELLPACK form. */
Code sparse_transition_create(Context *context, Pool *pool, const MatrixInput *input, bool shared,
                              const Transition *like, const Transition **transition);

#endif
