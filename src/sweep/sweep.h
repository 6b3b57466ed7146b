/* The exact sweeps over the horizon. Each is collective and sequential in time: a rank waits for
 * its neighbour's vector, works through its stages and hands on. Running sums travel with the
 * vector, so the result has the same bits on any number of ranks.
 *
 * With `at_once` they are parallel in time instead, by handover.h, and right to nine digits. Where
 * they cannot show that, they are repeated in turn.
 *
 * Where the horizon is infinite, stationary/stationary.h stands in for each. */
#ifndef ISOMDP_SWEEP_SWEEP_H
#define ISOMDP_SWEEP_SWEEP_H

#include "sweep/handover.h"
#include "sweep/policy.h"

typedef struct {
  const Model *model;
  double *vector, *next; /* [X], followed by running sums */
  double *pair, *other;  /* [X*U] */
  int32_t *choice;       /* [X] */

  /* Of the last forward sweep: the magnitudes that the policy pays in a mean stage, and a limit
   * array of those that it uses, in a mean stage or in the limit's own. */
  double gross_cost;
  double *gross_use;

  Handover handover;
  bool at_once; /* the hand-overs have been guessed */

  /* For an infinite horizon. The sweeper's owner sets the first, and asks it for failures. */
  struct Stationary *stationary;
  bool careful;      /* a proof will rest on the forward sweeps */
  double mass_error; /* of the last one's sums, relative to their scales */
} Sweeper;

/* Check the pool afterwards. */
Sweeper sweeper_create(const Model *model, Pool *pool);

/* Local. After a step, which has written `next`. */
static inline void sweeper_swap(Sweeper *sweeper) {
  double *vector = sweeper->vector;
  sweeper->vector = sweeper->next;
  sweeper->next = vector;
}

/* About how long one sweep takes on the benchmark's machine, whatever the ranks. */
double sweep_seconds(const Model *model);

/* What a backward sweep minimises. A multiplier is positive on an upper limit and negative on a
 * lower one, and that limit must be finite. */
typedef struct {
  const double *multiplier; /* a limit array, or NULL */
  bool without_cost;
  /* May be NULL. It sees each deciding stage first, with the next stage's discounted values [X]
   * over 2^shift, and may change that stage's multipliers. Stages at which the shift changes are
   * passed over. */
  void (*before_stage)(void *data, int64_t i, double shift, const double *later);
  void *data;
} Pricing;

/* Local. Stores cost + multiplier * usage of local stage i in `priced` [X*U], discounted to that
 * stage and divided by 2^shift. */
void sweep_price_stage(const Model *model, const double *multiplier, int64_t i, double shift,
                       double *priced);

/* Local. What a multiplier of 1 on constraint c is at local stage i, discounted to that stage. */
static inline double stage_price_factor(const Model *model, const Constraint *c, int64_t i) {
  return model_weight(model, c->discount / model->mdp.discount, i);
}

/* Backward induction. Returns the least of cost + multiplier (use - limit) over all policies, and
 * stores the lowest action that attains it in `greedy` [deciding,X] unless that is NULL. */
double sweep_backward(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);

/* Runs a policy and returns its cost. Stores the limit array `used` and, unless it is NULL, the
 * state distributions in `mass` [count,X]. */
double sweep_forward(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);

/* The payoff-to-go of `policy` [deciding,X,U], discounted to its own stage, in `value` [count,X] */
void sweep_evaluate(Sweeper *sweeper, const double *policy, double *value);

#endif
