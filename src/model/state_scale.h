/* The order in which states are displayed. If their names differ only in one number, as with "wear
 * 3" or "50%", they are sorted by that number. Otherwise they keep the model's order. Local. */
#ifndef ISOMDP_MODEL_STATE_SCALE_H
#define ISOMDP_MODEL_STATE_SCALE_H

#include "base/memory.h"

typedef struct {
  int count;  /* without the end of a run, which stays last */
  int *order; /* [X]: the state at each place */
  bool numbered;
  size_t prefix, suffix; /* the bytes before and after the number */
} StateScale;

/* Returns the display order. `names` may be NULL. Check the pool afterwards. */
StateScale state_scale(Pool *pool, const char *const *names, int states);

#endif
