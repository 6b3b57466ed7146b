/* Converts a method's weights on the actions to a policy, and describes that policy's structure. */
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

/* Stores one state's distribution over the actions, by equation (10) without the small
 * probabilities. `state` is i*X + x, and `mass` is the probability of that state. */
INLINE void proposal_row(const Proposal *proposal, int actions, int64_t state, double mass,
                         double *probability) {
  const double *weight = state < proposal->weighted ? proposal->weight + state * actions : NULL;
  double sum = 0;
  for (int u = 0; weight && u < actions; u++) sum += weight[u];
  /* Below these thresholds the weights are rounding noise, or the state is too rare for a method to
   * have optimised it. */
  if (!weight || !(sum > 1e-14) || mass <= 1e-4 * proposal->least_probability) {
    for (int u = 0; u < actions; u++) probability[u] = u == proposal->greedy[state];
    return;
  }
  const double least = lesser(proposal->least_probability, 0.5 / actions) * sum;
  double kept = 0;
  for (int u = 0; u < actions; u++) kept += probability[u] = weight[u] >= least ? weight[u] : 0;
  for (int u = 0; u < actions; u++) probability[u] /= kept;
}

/* Returns the expected action of one state's distribution, equation (5). */
INLINE double expected_action(const double *probability, int actions) {
  double mean = 0;
  for (int u = 1; u < actions; u++) mean += u * probability[u];
  return mean;
}

/* Returns the most probable action, and the lowest one on a tie. */
int likeliest_action(const double *probability, int actions);

/* Collective. Returns the direction in which `policy` [deciding,X,U] is monotone, if any. `scale`
 * orders the states, and may be NULL. */
isomdp_direction policy_direction(const Model *model, const double *policy,
                                  const StateScale *scale);

/* How a policy's expected action changes along an ordering of the states. It starts as {0}. */
typedef struct {
  double rise, fall; /* the largest changes from one state to the next */
  double slopes[2];  /* for a caller that also needs rule_slopes() */
} Trend;

/* Local. Adds one stage's policy [X,U] to the trend. If `order` is NULL, the states are in the
 * model's order. */
void trend_add(Trend *trend, const double *policy, int states, int actions, const int *order);
isomdp_direction trend_direction(const Trend *trend);

/* Returns "increasing", "decreasing", "constant" or "none". */
const char *direction_name(isomdp_direction direction);

/* Stores the U - 1 states, in ascending order, at which one stage of a monotone policy switches to
 * the next action, or X for a switch that never occurs. A randomised state counts as its rounded
 * expected action. */
void policy_thresholds(const Model *model, const double *stage_policy, isomdp_direction direction,
                       int32_t *thresholds);

#endif
