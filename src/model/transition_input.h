/* From a caller's transition matrix to the stored one. Local. */
#ifndef ISOMDP_MODEL_TRANSITION_INPUT_H
#define ISOMDP_MODEL_TRANSITION_INPUT_H

#include "model/transition.h"

/* A matrix as a caller gives it: in compressed rows, or dense if `start` is NULL. */
typedef struct {
  int states, actions;
  const int64_t *start, *target;
  const double *chance;
  bool shared; /* by all stages, so that it is worth sliced copies */
} TransitionInput;

/* Validates, sorts, merges and normalises the input, and stores it in `pool`. If it equals `like`,
 * which may be NULL, that is returned instead. */
Code transition_create(Context *context, Pool *pool, const TransitionInput *input,
                       const Transition *like, const Transition **transition);

#endif
