/* The loss from each change of action, for rounding a policy to whole units. */
#ifndef ISOMDP_REDUCED_COSTS_H
#define ISOMDP_REDUCED_COSTS_H

#include "population/given_policy.h"

/* Each stage's values are discounted to that stage. With prices, the loss is the reduced cost.
 * Without them, it is the cost of taking the action and then following the policy, minus that of
 * the best such action. */
typedef struct {
  const Policy *policy;
  double *loss;  /* [deciding,X,U]; infinite where the action is forbidden or leads to a dead end */
  double *price; /* [deciding,constraints]: the multiplier on a unit of usage; 0 if whole-horizon */
  bool
      *yields; /* [deciding,constraints]: a soft limit is priced at its penalty, and not enforced */
} ReducedCosts;

/* Collective. Computes the policy's losses and prices, in arrays from `pool`. */
Code reduced_costs_create(const Policy *policy, Pool *pool, ReducedCosts *reduced);

#endif
