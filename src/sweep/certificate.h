/* The proof of optimality that every method shares: a forward sweep says what a policy costs and
 * uses, and a backward sweep at the multipliers says what no policy can beat. */
#ifndef ISOMDP_SWEEP_CERTIFICATE_H
#define ISOMDP_SWEEP_CERTIFICATE_H

#include "sweep/sweep.h"

/* Everything is in terms of cost, whatever the goal. */
typedef struct {
  const Model *model;
  Sweeper sweeper;

  /* A method fills in these. */
  double *policy;     /* [count,X,U] weights, which certificate_settle() turns into chances */
  double *multiplier; /* a limit array; see Pricing */
  bool weighted;      /* else `policy` is not read, and the policy is the greedy one */
  bool priced;        /* `bound` and `greedy` belong to `multiplier` already */
  double rescaling;   /* a tolerance within which the multipliers may be scaled down, or 0 */

  int32_t *greedy;          /* [deciding,X] */
  int64_t greedy_from;      /* the stage from which the weights are left aside */
  double least_probability; /* see Proposal */
  double *mass;             /* [count,X] */
  double *used;             /* a limit array */
  double objective, bound, gap, violation;
  double rounding_error; /* how much of the gap rounding may hide */
} Certificate;

/* Check the pool afterwards. */
Certificate certificate_create(const Model *model, Pool *pool);

/* Collective. Runs the sweeps, and sets the objective, the bound, the gap and the violation. */
void certificate_evaluate(Certificate *certificate);

static inline bool certificate_holds(const Certificate *certificate, double tolerance) {
  return certificate->gap + certificate->rounding_error <= tolerance &&
         certificate->violation <= tolerance;
}

/* Collective. Drops as much least_probability from an evaluated policy as leaves it within
 * `tolerance`. */
void certificate_clean(Certificate *certificate, double tolerance);

/* Writes the evaluated policy into `policy` as distributions. */
void certificate_settle(Certificate *certificate);

double relative_gap(const Model *model, double objective, double bound);

/* Collective. The largest relative excess of the limit array `used` over its limits. */
double relative_violation(const Model *model, const double *used);

/* Zeroes each multiplier that is not finite or whose side has no limit. */
void clip_multipliers(const Model *model, double *multiplier);

#endif
