/* Gains that bound the long-run average cost from below in exact arithmetic.
 *
 * Gains g are such a bound if they are constant on each end component and at most that component's
 * bound, and if every allowed action satisfies
 *
 *     sum over y of  P(y) (g(y) - g(x))  >=  0.
 *
 * No tolerance is allowed here: the process may take 1e16 stages to leave some states, and an error
 * of 1e-16 per stage is then as large as the answer. Arrays cover this rank's states or pairs.
 * Collective. */
#ifndef ISOMDP_GAIN_CHECK_H
#define ISOMDP_GAIN_CHECK_H

#include "bellman/stationary/chain/shell_matrix.h"
#include "bellman/stationary/chain/state_sets.h"

typedef struct {
  ShellMatrix *shell;
  const StateSets *components; /* the end components */
  const double *cost;          /* +inf for a forbidden pair */
  const double *stay;          /* by state: the bound on the cost of staying there, or +inf */
  double *floor;               /* by state: the least of those that is reachable */
} GainCheck;

/* Sets `floor`, which itself satisfies the conditions, and depends on P only through its graph. */
void gains_find_floor(const GainCheck *check);

/* Lowers `gain`, but not below the floor, until it satisfies the conditions. Returns false if that
 * takes more than `sweeps` sweeps. */
bool gains_round_down(const GainCheck *check, int sweeps, double *gain);

#endif
