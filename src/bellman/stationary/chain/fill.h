/* What a sparse factorisation of a policy's chain would cost. */
#ifndef ISOMDP_FILL_H
#define ISOMDP_FILL_H

#include "bellman/stationary/chain/shell_matrix.h"

typedef struct {
  double entries; /* of a chain */
  double width;   /* the states of a separator */
  double flops, bytes;
} Fill;

/* Collective. A rough estimate. `largest` is the most states in one kind. */
Fill fill_estimate(const ShellMatrix *shell, int largest);

#endif
