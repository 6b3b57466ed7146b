/* The limits that can bind, sorted by the last stage that each one counts. The list is the same on
 * all ranks. A limit's use is scaled so that a typical usage is 1.
 *
 * Each limit r has two sides: 2r is use <= upper, and 2r + 1 is -use <= -lower. */
#ifndef ISOMDP_METHODS_NEWTON_PRICED_LIMITS_H
#define ISOMDP_METHODS_NEWTON_PRICED_LIMITS_H

#include "model/state_model.h"

typedef struct {
  int64_t number; /* stage * per_stage_count + slot, with the whole-horizon ones after stage N */
  int64_t first, last; /* the stages that it counts lie between these */
  int constraint;
  double scale;
} PricedLimit;

typedef struct {
  double bound;   /* infinite if no policy can violate it */
  double room;    /* the scale of its slack: about the most that any policy could leave */
  double measure; /* the scale against which the certificate measures an excess */
  double penalty; /* the largest dual; infinite for a hard limit */
} Side;

/* The limit to which a term of a stage's usage contributes. */
typedef struct {
  int limit;     /* or -1 */
  double factor; /* its scale times its discount */
} Term;

typedef struct {
  const Model *model;
  int count;
  PricedLimit *limit;
  Side *side;
  int64_t *first_term; /* by the state model's stages, and one more */
  Term *term;
} PricedLimits;

static inline double side_sign(int side) { return side % 2 ? -1 : 1; }

/* Returns an array with one Term for each term of the usage at the state model's stage k. */
static inline const Term *stage_terms(const PricedLimits *limits, int64_t k) {
  return limits->term + limits->first_term[k];
}

/* Collective. Builds the list. */
Code priced_limits_create(const StateModel *states, Pool *pool, PricedLimits *limits);

/* Local. Stores `values` [count], which are `step` apart, in a limit array. The rest becomes 0. */
void priced_limits_export(const PricedLimits *limits, const double *values, int step,
                          double *limit_array);

/* Collective. Does the reverse: gathers a limit array into `values` [count]. */
void priced_limits_import(const PricedLimits *limits, const double *limit_array, double *values);

#endif
