/* Gains that bound the long-run average cost from below in exact arithmetic.
 *
 * Gains g are such a bound if they are constant on each end component and at most its own bound,
 * and if every allowed action satisfies
 *
 *     sum over y of  P(y) (g(y) - g(x))  >=  0.
 *
 * No tolerance is allowed here: a run may take 1e16 stages to leave some states, and then an error
 * of 1e-16 a stage is the whole answer. Arrays have this rank's states or pairs. Collective. */
#ifndef ISOMDP_GAIN_CHECK_H
#define ISOMDP_GAIN_CHECK_H

#include "bellman/stationary/chain/shell_matrix.h"
#include "bellman/stationary/chain/state_sets.h"

typedef struct {
  ShellMatrix *shell;
  const StateSets *components; /* the end components */
  const double *cost;          /* +inf forbids */
  const double *stay;          /* by state: the bound on the cost of staying there, or +inf */
  double *floor;               /* by state: the least of those that a run can reach */
} GainCheck;

/* Sets `floor`. It satisfies the conditions by itself, and only the graph decides it. */
void gains_find_floor(const GainCheck *check);

/* Lowers `gain`, but not below the floor, until it satisfies them. Returns false if that takes more
 * than so many sweeps. */
bool gains_round_down(const GainCheck *check, int sweeps, double *gain);

#endif
