/* What a change of action loses, for rounding a policy to whole units. */
#ifndef ISOMDP_REDUCED_COSTS_H
#define ISOMDP_REDUCED_COSTS_H

#include "population/given_policy.h"

/* Each stage is in its own money. With prices the loss is the reduced cost. Without them it is what
 * the action costs if the policy goes on from the next stage, beside the best such action. */
typedef struct {
  const Policy *policy;
  double *loss;  /* [deciding,X,U]; infinite where the action is forbidden or leads to a dead end */
  double *price; /* [deciding,constraints]: the multiplier on a unit of usage; 0 for a total */
} ReducedCosts;

/* Collective. */
Code reduced_costs_create(const Policy *policy, Pool *pool, ReducedCosts *reduced);

#endif
