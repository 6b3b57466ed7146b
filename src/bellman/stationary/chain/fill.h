/* An estimate of the cost of a sparse factorisation of a policy's chain. */
#ifndef ISOMDP_FILL_H
#define ISOMDP_FILL_H

#include "bellman/stationary/chain/shell_matrix.h"

typedef struct {
  double entries; /* of a chain */
  double width;   /* the number of states in a separator */
  double flops, bytes;
} Fill;

/* Collective. Returns a rough estimate. `largest` is the number of states in the largest kind. */
Fill fill_estimate(const ShellMatrix *shell, int largest);

#endif
