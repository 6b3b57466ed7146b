/* What a given policy earns and uses. Every rank holds all of it. */
#ifndef ISOMDP_POPULATION_EVALUATION_H
#define ISOMDP_POPULATION_EVALUATION_H

#include "population/optimum.h"
#include "population/trajectory.h"
#include "robust/adversary.h"

typedef struct isomdp_evaluation {
  Pool pool;
  Trajectory trajectory;
  double *excess; /* a limit array of the trajectory */
  double objective, violation;
  bool keeps_limits;
  Optimum optimum;
} Evaluation;

/* Collective. Fills in all but the optimum. Unless `adversary` is NULL, the objective and each use
 * are those of their own worst case, and only the counts are nominal. */
Code evaluation_follow(Evaluation *self, const Policy *policy, double tolerance,
                       Adversary *adversary);

#endif
