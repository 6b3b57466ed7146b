/* The order in which a person reads the states: that of the numbers in their names, if all are
 * alike but for one number, as "wear 3" or "50%" are. Else the model's own. Local. */
#ifndef ISOMDP_MODEL_STATE_SCALE_H
#define ISOMDP_MODEL_STATE_SCALE_H

#include "base/memory.h"

typedef struct {
  int count;  /* without the end of a run, which stays last */
  int *order; /* [X]: the state at each place */
  bool numbered;
  size_t prefix, suffix; /* the bytes before and after the number */
} StateScale;

/* `names` may be NULL. Check the pool afterwards. */
StateScale state_scale(Pool *pool, const char *const *names, int states);

#endif
