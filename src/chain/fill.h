/* What a sparse factorisation of a policy's chain would cost. */
#ifndef ISOMDP_CHAIN_FILL_H
#define ISOMDP_CHAIN_FILL_H

#include "chain/move_matrix.h"

typedef struct {
  double entries; /* of a chain */
  double width;   /* the states of a separator */
  double flops, bytes;
} Fill;

/* Collective. A rough estimate. `largest` is the most states in one kind. */
Fill fill_estimate(const MoveMatrix *moves, int largest);

#endif
