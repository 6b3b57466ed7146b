/* From a method's weights on the actions to a policy, and what that policy looks like. */
#ifndef ISOMDP_PROPOSAL_H
#define ISOMDP_PROPOSAL_H

#include "isomdp/solve.h"
#include "model/model.h"
#include "model/state_scale.h"

/* A policy as a method proposes it, for this rank's deciding stages. */
typedef struct {
  const double *weight;  /* [.,X,U], such as an occupation measure */
  int64_t weighted;      /* the states, numbered i*X + x, below this one have weights */
  const int32_t *greedy; /* [.,X], taken where there is no weight or the state is never reached */
  double least_probability; /* probabilities below this are dropped; if negative, even unreached
                               states keep their weights */
} Proposal;

/* One state's distribution over the actions: equation (10), cleaned. `state` is i*X + x, and `mass`
 * the probability of being there. */
INLINE void proposal_row(const Proposal *proposal, int actions, int64_t state, double mass,
                         double *probability) {
  const double *weight = state < proposal->weighted ? proposal->weight + state * actions : NULL;
  double sum = 0;
  for (int u = 0; weight && u < actions; u++) sum += weight[u];
  /* Below these a weight is rounding, and a state too rare for a method to have cared. */
  if (!weight || !(sum > 1e-14) || mass <= 1e-4 * proposal->least_probability) {
    for (int u = 0; u < actions; u++) probability[u] = u == proposal->greedy[state];
    return;
  }
  const double least = lesser(proposal->least_probability, 0.5 / actions) * sum;
  double kept = 0;
  for (int u = 0; u < actions; u++) kept += probability[u] = weight[u] >= least ? weight[u] : 0;
  for (int u = 0; u < actions; u++) probability[u] /= kept;
}

/* The expected action of one state's distribution, equation (5). */
INLINE double expected_action(const double *probability, int actions) {
  double mean = 0;
  for (int u = 1; u < actions; u++) mean += u * probability[u];
  return mean;
}

/* The likeliest action, and the lowest one on a tie. */
int likeliest_action(const double *probability, int actions);

/* Collective. `policy` is [deciding,X,U], and `scale` may be NULL. */
isomdp_direction policy_direction(const Model *model, const double *policy,
                                  const StateScale *scale);

/* How a policy moves along a scale of states. Starts as {0}. */
typedef struct {
  double rise, fall; /* the largest of the expected action, from one state to the next */
  double slopes[2];  /* for a caller that wants those of rule_slopes() too */
} Trend;

/* Local. Adds one stage [X,U]. Without a scale's `order` the states are as the model numbers them.
 */
void trend_add(Trend *trend, const double *policy, int states, int actions, const int *order);
isomdp_direction trend_direction(const Trend *trend);

/* "increasing", "decreasing", "constant" or "none". */
const char *direction_name(isomdp_direction direction);

/* The U - 1 states, in rising order, at which one stage of a monotone policy moves on by one
 * action; X where it never does. A randomised state counts as its rounded expected action. */
void policy_thresholds(const Model *model, const double *stage_policy, isomdp_direction direction,
                       int32_t *thresholds);

#endif
