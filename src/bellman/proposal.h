/* Converts a method's weights on the actions to a policy, and describes that policy's structure. */
#ifndef ISOMDP_PROPOSAL_H
#define ISOMDP_PROPOSAL_H

#include "bellman/compact_policy.h"
#include "isomdp/solve.h"
#include "model/model.h"
#include "model/state_scale.h"

/* A policy as a method proposes it, for this rank's deciding stages. */
typedef struct {
  const double *weight;  /* [.,X,U], such as an occupation measure */
  int64_t weighted;      /* the states, numbered i*X + x, below this one have weights */
  const int32_t *greedy; /* [.,X], taken where there is no weight or the state is never reached */
  double least_probability;     /* probabilities below this are dropped; if negative, even unreached
                                   states keep their weights */
  const CompactPolicy *compact; /* in place of `weight`, for a model by stages; or NULL */
  bool keeps_rare; /* a state keeps its weights whatever its probability, since it may be transient
                    */
} Proposal;

/* A state whose weights sum to at most this has none, since they are rounding noise. */
static const double least_weight = 1e-14;

/* Returns whether a state of this probability is too rare for a method to have optimised it. */
INLINE bool proposal_neglects(const Proposal *proposal, double mass) {
  return !proposal->keeps_rare && mass <= 1e-4 * proposal->least_probability;
}

/* Stores one state's distribution over the actions, by equation (10) without the small
 * probabilities. `weight` [U] may be NULL. `state` is i*X + x, and `mass` is its probability. */
INLINE void proposal_weigh(const Proposal *proposal, const double *weight, int actions,
                           int64_t state, double mass, double *probability) {
  double sum = 0;
  for (int u = 0; weight && u < actions; u++) sum += weight[u];
  if (!weight || !(sum > least_weight) || proposal_neglects(proposal, mass)) {
    for (int u = 0; u < actions; u++) probability[u] = u == proposal->greedy[state];
    return;
  }
  const double least = lesser(proposal->least_probability, 0.5 / actions) * sum;
  double kept = 0;
  for (int u = 0; u < actions; u++) kept += probability[u] = weight[u] >= least ? weight[u] : 0;
  for (int u = 0; u < actions; u++) probability[u] /= kept;
}

/* Does the same with the state's own weights, for a proposal that is not compact. */
INLINE void proposal_row(const Proposal *proposal, int actions, int64_t state, double mass,
                         double *probability) {
  proposal_weigh(proposal, state < proposal->weighted ? proposal->weight + state * actions : NULL,
                 actions, state, mass, probability);
}

/* Returns the action of a state that does not randomise, for a proposal without dense weights. */
INLINE int proposal_action(const Proposal *proposal, int64_t state, double mass) {
  const int own = state < proposal->weighted ? proposal->compact->action[state] : -1;
  return own < 0 || proposal_neglects(proposal, mass) ? proposal->greedy[state] : own;
}

/* Returns the expected action of one state's distribution, equation (5). */
INLINE double expected_action(const double *probability, int actions) {
  double mean = 0;
  for (int u = 1; u < actions; u++) mean += u * probability[u];
  return mean;
}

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

#endif
