/* What a sparse factorisation of a policy's chain would cost. */
#ifndef ISOMDP_CHAIN_FILL_H
#define ISOMDP_CHAIN_FILL_H

#include "chain/move_matrix.h"

typedef struct {
  double entries; /* of a chain */
  double flops, bytes;
} Fill;

/* Collective. A rough estimate. `largest` is the most states in one kind, and `scratch` has two
 * numbers for each of this rank's states. */
Fill fill_estimate(const MoveMatrix *moves, int largest, int32_t *scratch);

#endif
