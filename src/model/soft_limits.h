/* Soft limits. A limit with a penalty p may be exceeded, and the objective gains the term
 *
 *     p * (max(use - upper, 0) + max(lower - use, 0)).
 *
 * In the dual this only confines the limit's multiplier to [-p, p], so the same sweep gives the
 * bound. Functions are local unless they say otherwise. */
#ifndef ISOMDP_MODEL_SOFT_LIMITS_H
#define ISOMDP_MODEL_SOFT_LIMITS_H

#include "model/model.h"

/* A soft limit's excess is bounded only through the gap. One of fewer than this many tolerances is
 * numerical error, and is not reported. */
enum { SOFT_EXCESS_TOLERANCES = 100 };

/* Returns the largest magnitude of a limit's multiplier, which is infinite if it is hard. */
static inline double limit_penalty(const Model *model, int64_t r) {
  const double *given = model->limits.penalty;
  return given ? given[r] / (fabs(model_price_unit(model)) * model->cost_unit) : INFINITY;
}

static inline bool limit_is_soft(const Model *model, int64_t r) {
  return model->limits.penalty && model->limits.penalty[r] < INFINITY;
}

/* Returns how far one unit's `use` is above the upper limit or, if negative, below the lower. */
static inline double limit_excess(const Model *model, int64_t r, double use) {
  return use - fmin(fmax(use, model->limits.lower[r]), model->limits.upper[r]);
}

/* Collective. Derives the limit array of penalties, as a step of assembling the model. */
Code soft_limits_gather(Model *model);

/* Collective. Returns the penalties that the limit array `used` incurs, as a cost. */
double soft_limits_cost(const Model *model, const double *used);

/* Gives constraint n of an open model the penalties of `from`, which has the same stages. */
Code soft_limits_copy(const Constraint *from, Model *model, int n);

#endif
