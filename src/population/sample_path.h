/* One run of whole units through the horizon. All local, on a replica. */
#ifndef ISOMDP_SAMPLE_PATH_H
#define ISOMDP_SAMPLE_PATH_H

#include "population/replan.h"

/* The units that take one action in one state. At stage N they all have action 0. */
typedef struct {
  int pair;
  double units;
} Group;

/* The caller sets the first six fields and zeroes the rest. */
typedef struct {
  const Model *replica;
  const ReducedCosts *reduced; /* or NULL, with a replanner */
  Replanner *replanner;        /* or NULL */
  bool as_is;                  /* each unit draws its action, whatever the limits */
  uint64_t seed;
  double scale; /* of the replica's start and limits */

  /* The last run. */
  int64_t *start; /* [N+2], into `groups` */
  Group *groups;
  double payoff, penalty; /* The payoff includes the penalty. */
  signed char *broken;    /* a limit array: 1 above at_most, -1 below at_least */
  int64_t not_replanned;

  Allocation allocation;
  double *count, *next; /* [X] */
  double *used, *gross; /* by constraint, so far: the use, and its magnitudes */
  bool lone;            /* there is one unit */
} SamplePath;

/* Allocates the sample path's arrays from `pool`. */
Code sample_path_prepare(SamplePath *sample, Pool *pool);

/* Simulates run number `run`. `*finished` is false if a solve was stopped. */
Code sample_path_run(SamplePath *sample, int64_t run, bool *finished);

#endif
