/* The state trajectory of a population and its use of the limits. Every rank holds all of it. */
#ifndef ISOMDP_TRAJECTORY_H
#define ISOMDP_TRAJECTORY_H

#include "model/model.h"

/* Its limit arrays are those of a model on one rank. */
typedef struct {
  const Model *model;
  double *count;                     /* [N+1,X] */
  double *used, *at_least, *at_most; /* limit arrays */
  double *used_by_stage;             /* [N+1,totals]: what each stage adds to a whole-horizon use */
  bool counted;                      /* in units, and not in shares */
} Trajectory;

/* Collective. Creates a trajectory with the model's limits times `scale`, and zero counts and
 * uses. */
Code trajectory_create(const Model *model, double scale, Pool *pool, Trajectory *trajectory);

/* Local. The first returns the length of those limit arrays. The second returns the index in them
 * of a constraint and a stage, as the public API numbers them, or -1. */
int64_t trajectory_limits(const Model *model);
int64_t trajectory_limit(const Model *model, int constraint, int64_t stage);

/* Local. Returns the counts [X] at a stage, or NULL if the model has no such stage. */
const double *trajectory_count(const Trajectory *trajectory, int64_t stage);

/* Collective. Writes a plot of one or two trajectories, each under its title, to `path`. */
Code trajectory_plot(int count, const Trajectory *const *trajectories, const char *const *titles,
                     const char *path);

#endif
