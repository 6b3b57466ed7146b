/* Sets of states that a chain does not leave: kinds, closed classes or end components. */
#ifndef ISOMDP_STATE_SETS_H
#define ISOMDP_STATE_SETS_H

#include "base/error.h"
#include "base/simd.h"

typedef struct {
  const int32_t *of_state; /* by this rank's states; -1 for none */
  int count, states;
  double *scratch; /* [2 count] */
} StateSets;

/* Collective. Stores in the scratch, for each set, minus its least value and then its greatest
 * value. Returns the widest span. */
double sets_range(const Context *context, const StateSets *sets, const double *values);

static inline double sets_least(const StateSets *sets, int set) { return -sets->scratch[2 * set]; }
static inline double sets_most(const StateSets *sets, int set) {
  return sets->scratch[2 * set + 1];
}

/* Collective. Stores in the scratch each set's sum of `values`, weighted by `weights` unless that
 * is NULL. */
void sets_sum(const Context *context, const StateSets *sets, const double *values,
              const double *weights);

#endif
