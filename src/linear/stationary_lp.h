/* The flow equations of an infinite horizon, which are part of the LP of standard_lp.h:
 *
 *     sum of a(x,.)  -  discount * sum of P(y,u,x) a(y,u)  =  initial(x)
 *
 * With a discount of 1 the right-hand side is 0, and the equations of a kind sum to 0. The
 * normalisation is therefore added to the equation of the kind's first state, its "leader": the sum
 * of all the kind's variables on the left, and the kind's initial mass on the right.
 *
 * Every rank holds all variables and equations, and multiplies by its own rows of P. Every function
 * here is collective. */
#ifndef ISOMDP_LINEAR_STATIONARY_LP_H
#define ISOMDP_LINEAR_STATIONARY_LP_H

#include "model/model.h"

typedef struct {
  const Model *model;
  const double *supply; /* [X]: the right-hand side */
  const int *leader;    /* [X]: each state's leader; NULL unless the discount is 1 */
} StationaryFlow;

Code stationary_flow_create(const Model *model, Pool *pool, StationaryFlow *flow);

/* These compute by_state = A by_pair and by_pair = A' by_state. */
void stationary_flow_multiply(const StationaryFlow *flow, const double *by_pair, double *by_state);
void stationary_flow_transpose(const StationaryFlow *flow, const double *by_state, double *by_pair);

#endif
