/* A simulation's options, and what its runs have found. */
#ifndef ISOMDP_SIMULATION_H
#define ISOMDP_SIMULATION_H

#include "isomdp/simulate.h"
#include "population/sample_path.h"
#include "population/trajectory.h"

/* Sums over runs, in one array that begins at `payoff`. Each sum is of integers or has one term, so
 * it does not depend on how the runs were distributed over the ranks. */
typedef struct {
  double *payoff, *done; /* by run */
  double *units;         /* [N+1,X,U] */
  double *above, *below; /* limit arrays of a replica */
  double *not_replanned; /* stages */
  double *penalty;       /* by run, or NULL without soft limits */
  int64_t length;
} Tally;

typedef struct isomdp_simulation {
  const Policy *given;
  const Policy
      *policy; /* that or, once an infinite horizon is cut to `stages`, `unrolled_policy` */
  Model *unrolled;
  Policy *unrolled_policy;
  Pool pool;
  int64_t runs, stages;
  uint64_t seed;
  bool has_units, has_bound, resolving, as_is;
  const char *suffix; /* of its checkpoint's name, if it is compared with another; or NULL */
  double units;
  const char *trace;

  /* After isomdp_simulate(). */
  bool begun;
  Tally tally;
  int64_t done;
  double *sorted; /* [done] payoffs */
  double bound;
  Trajectory trajectory;
} Simulation;

/* Local. Derives the sorted payoffs and the mean trajectory from the tally. `flow` [X*U] is
 * scratch. See simulation_figures.c. */
void simulation_conclude(Simulation *simulation, const Model *replica, double *flow);

#endif
