/* What becomes of a population over the horizon, whole on every rank. */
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

/* Collective. With the model's limits times `scale`, and zeros. */
Code trajectory_create(const Model *model, double scale, Pool *pool, Trajectory *trajectory);

/* Local. The length of those limit arrays, and the place in them of a constraint and a stage as the
 * public API names them, or -1. */
int64_t trajectory_limits(const Model *model);
int64_t trajectory_limit(const Model *model, int constraint, int64_t stage);

/* Local. NULL outside stages 0 to N. */
const double *trajectory_count(const Trajectory *trajectory, int64_t stage);

/* Collective. */
Code trajectory_plot(const Trajectory *trajectory, const char *title, const char *path);

#endif
