/* The proof of optimality that every method shares: a forward sweep says what a policy costs and
 * uses, and a backward sweep at the multipliers says what no policy can beat. */
#ifndef ISOMDP_CERTIFICATE_H
#define ISOMDP_CERTIFICATE_H

#include "bellman/bellman.h"

/* Everything is in terms of cost, whatever the goal. */
typedef struct {
  const Model *model;
  Sweeper sweeper;

  /* A method fills in these. */
  double *policy;     /* [count,X,U] weights, which certificate_settle() turns into probabilities */
  double *multiplier; /* a limit array; see Pricing */
  bool weighted;      /* else `policy` is not read, and the policy is the greedy one */
  bool settled;       /* see certificate_settle() */
  bool priced;        /* `bound` and `greedy` belong to `multiplier` already */
  double rescaling;   /* a tolerance within which the multipliers may be scaled down, or 0 */

  int32_t *greedy;          /* [deciding,X] */
  int64_t greedy_from;      /* the stage from which the weights are left aside */
  double least_probability; /* see Proposal */
  double *mass;             /* [count,X] */
  double *used;             /* a limit array */
  double gross_cost;        /* see Sweeper */
  double objective, bound, gap, violation;
  double rounding_error; /* how much of the gap rounding may hide */

  /* For an infinite horizon. */
  double mass_error;    /* see Sweeper */
  bool crosses;         /* the policy needs minute probabilities to join its sets of states */
  const char *obstacle; /* why the method's answer cannot be made a policy, or NULL */
} Certificate;

/* Check the pool afterwards. */
Certificate certificate_create(const Sweeper *sweeper, Pool *pool);

/* Collective. Runs the sweeps, and sets the objective, the bound, the gap and the violation. */
void certificate_evaluate(Certificate *certificate);

static inline bool certificate_holds(const Certificate *certificate, double tolerance) {
  return certificate->gap + certificate->rounding_error + 5 * certificate->mass_error <=
             tolerance &&
         certificate->violation <= tolerance;
}

/* Collective. Drops as many small probabilities from an evaluated policy as leaves it within
 * `tolerance`. */
void certificate_clean(Certificate *certificate, double tolerance);

/* Writes the evaluated policy into `policy` as distributions. From then on they stay as they are,
 * whatever the multipliers, but a state whose weights are set to 0 takes its greedy action. */
void certificate_settle(Certificate *certificate);

/* Collective. Replaces the bound of an evaluated policy by that of other multipliers, which are in
 * `multiplier`. */
void certificate_set_bound(Certificate *certificate, double bound);

/* What the gap is measured against. */
double certificate_scale(const Certificate *certificate);

/* The gap, where the policy pays magnitudes of `gross` in a mean stage. */
double relative_gap(const Model *model, double objective, double bound, double gross);

/* Collective. The largest relative excess of the limit array `used` over its limits. `gross` is as
 * in a Sweeper. */
double relative_violation(const Model *model, const double *used, const double *gross);

/* For a method's estimates, which only decide when a proof is attempted: the same with the model's
 * typical magnitudes in place of the policy's own. */
static inline double estimated_gap(const Model *model, double objective, double bound) {
  return relative_gap(model, objective, bound, model->mdp.sizes.typical);
}
static inline double estimated_violation(const Model *model, const double *used) {
  return relative_violation(model, used, NULL);
}

/* The limit on the side that a multiplier's sign stands for. */
static inline double priced_limit(const Model *model, int64_t r, double multiplier) {
  return multiplier > 0 ? model->limits.upper[r] : model->limits.lower[r];
}

/* Zeroes each multiplier that is not finite or whose side has no limit. */
void clip_multipliers(const Model *model, double *multiplier);

#endif
