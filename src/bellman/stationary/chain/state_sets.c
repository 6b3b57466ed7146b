/* Segmented reductions: the minimum, maximum and sum of a vector over each set. Each rank reduces
 * its own states, and one reduction over the ranks combines all sets. */
#include "bellman/stationary/chain/state_sets.h"

#include <math.h>

#include "base/memory.h"

/* Returns the end of the run of consecutive states that are in the same set as state x. */
INLINE int run_end(const StateSets *sets, int x) {
  const int32_t set = sets->of_state[x];
  while (x < sets->states && sets->of_state[x] == set) x++;
  return x;
}

KERNEL double sets_range(const Context *context, const StateSets *sets, const double *values) {
  double *range = sets->scratch;
  for (int n = 0; n < 2 * sets->count; n++) range[n] = -INFINITY;
  /* A vectorised loop does not pay for sets of a few states. */
  const bool are_short = sets->states < 8 * (int64_t)sets->count;
  for (int x = 0; are_short && x < sets->states; x++) {
    const int set = sets->of_state[x];
    if (set < 0) continue;
    range[2 * set] = -lesser(-range[2 * set], values[x]);
    range[2 * set + 1] = greater(range[2 * set + 1], values[x]);
  }
  for (int begin = 0, end = 0; !are_short && begin < sets->states; begin = end) {
    const int set = sets->of_state[begin];
    end = run_end(sets, begin);
    if (set < 0) continue;
    double least = -range[2 * set];
    double most = range[2 * set + 1];
#pragma omp simd reduction(min : least) reduction(max : most)
    for (int x = begin; x < end; x++) {
      least = lesser(least, values[x]);
      most = greater(most, values[x]);
    }
    range[2 * set] = -least;
    range[2 * set + 1] = most;
  }
  max_over_ranks(context, range, 2 * sets->count);
  double widest = 0;
  for (int set = 0; set < sets->count; set++)
    widest = greater(widest, range[2 * set] + range[2 * set + 1]);
  return widest;
}

void sets_sum(const Context *context, const StateSets *sets, const double *values,
              const double *weights) {
  zero_doubles(sets->scratch, sets->count);
  for (int begin = 0, end = 0; begin < sets->states; begin = end) {
    const int set = sets->of_state[begin];
    end = run_end(sets, begin);
    if (set < 0) continue;
    double sum = 0;
    for (int x = begin; x < end; x++)
      if (!weights || weights[x] != 0) sum += weights ? weights[x] * values[x] : values[x];
    sets->scratch[set] += sum;
  }
  sum_over_ranks(context, sets->scratch, sets->count);
}
