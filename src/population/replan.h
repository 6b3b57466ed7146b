/* Solving the rest of the horizon again from a run's counts: the LP-update policy of Gast, Gaujal
 * and Yan (2024). All local, on a replica. */
#ifndef ISOMDP_REPLAN_H
#define ISOMDP_REPLAN_H

#include "population/allocation.h"
#include "solver/inner_solve.h"

/* The optimum from one stage on. Initialise it to {0}. */
typedef struct {
  int64_t first;
  Model *model;
  Result *result;
  Policy *policy;
  Pool pool;
  ReducedCosts reduced;
} Plan;

/* The caller sets the first three fields and zeroes the rest. */
typedef struct {
  const Model *replica;
  Settings settings;
  double scale; /* of the replica's limits */
  Plan opening; /* for the model's own start, and so the same in every run */
  Plan latest;
} Replanner;

typedef enum {
  REPLANNED,
  NOT_REPLANNED, /* no feasible plan was found, so the previous one stays in force */
  REPLAN_STOPPED /* by an interrupt or the time limit */
} Replanning;

/* Solves again from the counts in `demand` and from what has been `used` so far of each constraint,
 * and sets the reduced costs and the stage of `demand`. Stage 0 begins a run. */
Code replan(Replanner *replanner, int64_t stage, const double *used, Demand *demand,
            Replanning *outcome);

void replanner_free(Replanner *replanner);

#endif
