/* The certificate of optimality that every method shares. A forward sweep evaluates a policy's cost
 * and usages, and a backward sweep at the multipliers gives a lower bound on the cost of every
 * feasible policy. */
#ifndef ISOMDP_CERTIFICATE_H
#define ISOMDP_CERTIFICATE_H

#include "bellman/bellman.h"

/* Everything is in terms of cost, whatever the goal. */
typedef struct {
  const Model *model;
  Sweeper sweeper;

  Pool *pool; /* in which `compact` grows; it must be set before that is used */

  /* A method fills in these. The weights are in `policy` or, if `is_compact`, in `compact`.
   * certificate_settle() turns them into probabilities. */
  double *policy; /* [count,X,U], or NULL if the certificate is only ever compact */
  CompactPolicy compact;
  double *multiplier; /* a limit array; see Pricing */
  bool is_compact;
  bool weighted;    /* if false, `policy` is not read, and the greedy policy is used */
  bool settled;     /* see certificate_settle() */
  bool priced;      /* `bound` and `greedy` belong to `multiplier` already */
  bool crosses;     /* over an infinite horizon, the policy connects its sets of states by tiny
                       probabilities */
  double rescaling; /* a tolerance within which the multipliers may be scaled down, or 0 */

  int32_t *greedy;          /* [deciding,X] */
  int64_t greedy_from;      /* the stage from which the weights are ignored */
  double least_probability; /* see Proposal */
  double *mass;             /* [count,X] */
  double *used;             /* a limit array */
  double gross_cost;        /* see Sweeper */
  double *spare;            /* a limit array of scratch */
  double penalty;           /* the part of the objective that soft limits add */
  double objective, bound, gap, violation;
  double rounding_error; /* how much of the gap rounding may hide */

  /* For an infinite horizon. */
  double mass_error;    /* see Sweeper */
  const char *obstacle; /* why the method's answer cannot be made a policy, or NULL */
} Certificate;

/* Returns an empty certificate that shares the sweeper's state. It has `policy` only if it is
 * `dense`. Check the pool afterwards. */
Certificate certificate_create(const Sweeper *sweeper, bool dense, Pool *pool);

/* Collective. Sets the bound and the greedy policy for the multipliers, by the backward sweep. */
void certificate_price(Certificate *certificate);

/* Collective. Runs the sweeps, and sets the objective, the bound, the gap and the violation. */
void certificate_evaluate(Certificate *certificate);

static inline bool certificate_holds(const Certificate *certificate, double tolerance) {
  return certificate->gap + certificate->rounding_error + 5 * certificate->mass_error <=
             tolerance &&
         certificate->violation <= tolerance;
}

/* Collective. Removes as many small probabilities from an evaluated policy as it can while the
 * certificate holds within `tolerance`. */
void certificate_clean(Certificate *certificate, double tolerance);

/* Writes the evaluated policy as distributions into `policy` or, without that, into `compact`. They
 * then stay fixed whatever the multipliers, except that a state whose weights are set to 0 takes
 * its greedy action. */
void certificate_settle(Certificate *certificate);

/* Returns the settled policy [X,U] of local stage i. It may be in the sweeper's scratch. */
const double *certificate_stage(const Certificate *certificate, int64_t i);

/* Makes a state of a settled policy take its greedy action. */
void certificate_release_state(Certificate *certificate, int64_t state);

/* Collective. Replaces the bound of an evaluated policy by `bound`, which must belong to the values
 * now in `multiplier`. Updates the gap and the rounding error. */
void certificate_set_bound(Certificate *certificate, double bound);

/* Returns the denominator of the relative gap. */
double certificate_scale(const Certificate *certificate);

/* Returns the relative duality gap. `gross` is the policy's absolute cost in an average stage. */
double relative_gap(const Model *model, double objective, double bound, double gross);

/* Collective. Returns the largest relative violation of the hard limits by the limit array `used`.
 * `gross` is as in a Sweeper. */
double relative_violation(const Model *model, const double *used, const double *gross);

/* These return the same measures with the model's typical magnitudes in place of the policy's own.
 * They serve a method's estimates, which only decide when a certificate is attempted. */
static inline double estimated_gap(const Model *model, double objective, double bound) {
  return relative_gap(model, objective, bound, model->mdp.sizes.typical);
}
static inline double estimated_violation(const Model *model, const double *used) {
  return relative_violation(model, used, NULL);
}

/* Returns the upper limit for a positive multiplier, and otherwise the lower limit. */
static inline double priced_limit(const Model *model, int64_t r, double multiplier) {
  return multiplier > 0 ? model->limits.upper[r] : model->limits.lower[r];
}

/* Collective. Returns the largest magnitude in a limit array. */
double largest_magnitude(const Model *model, const double *limit_array);

/* Zeroes each multiplier that is not finite or whose side has no limit, and caps it at the limit's
 * penalty. */
void clip_multipliers(const Model *model, double *multiplier);

#endif
