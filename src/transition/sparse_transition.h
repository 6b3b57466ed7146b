/* The default storage of P, which keeps its rows explicitly in a sparse matrix. Local. */
#ifndef ISOMDP_SPARSE_TRANSITION_H
#define ISOMDP_SPARSE_TRANSITION_H

#include "transition/transition.h"

/* Validates the input and stores it in `pool`. If it equals `like`, which may be NULL,
 * `*transition` becomes `like` instead. A matrix that is `shared` by all stages gets copies in
 * sliced ELLPACK form. */
Code sparse_transition_create(Context *context, Pool *pool, const MatrixInput *input, bool shared,
                              const Transition *like, const Transition **transition);

#endif
