/* Policy improvement along the model's strongly connected components. */
#ifndef ISOMDP_LOOK_AHEAD_H
#define ISOMDP_LOOK_AHEAD_H

#include "bellman/stationary/chain/policy_chain.h"

/* The arrays cover this rank's states or pairs. */
typedef struct {
  const double *cost, *expected; /* by pair: their sum is Q at the current potential */
  const double *noise;           /* the rounding error of each state's residual */
  double discount;               /* below 1 */
  int32_t *action;               /* -1 in a state that is left out */
  double *residual;              /* that of `action` */
} LookAhead;

/* Collective. Improves the actions, and their residuals with them, by the changes of value that
 * the actions of later states will bring. The chain must have a `state_order`. */
void look_ahead(PolicyChain *chain, const LookAhead *step);

#endif
