/* One stage's decision in whole units, the same on every rank. */
#ifndef ISOMDP_DECISION_H
#define ISOMDP_DECISION_H

#include "isomdp/decide.h"
#include "population/allocation.h"
#include "population/census.h"

typedef struct {
  double used, at_least, at_most, excess;
  double penalty; /* of a unit of excess; infinite unless the limit is soft and per stage */
} Use;

typedef struct isomdp_decision {
  const Model *model;
  Pool pool;
  int64_t stage;
  const char *inputs[3]; /* the files of the policy and the counts, up to a NULL */
  Census census;
  int *action;    /* of each listed unit */
  int64_t *units; /* [X*U] */
  double *
      table; /* [1 + constraints, X*U]: the stage's payoff, and each usage as its limit counts it */
  Use *uses; /* by constraint */
  Move *next; /* the moves that more capacity would allow, in order */
  int next_count;
} Decision;

#endif
