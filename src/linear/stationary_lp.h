/* The flow equations of an infinite horizon, as a part of standard_lp.h:
 *
 *     sum of a(x,.)  -  discount * sum of P(y,u,x) a(y,u)  =  initial(x)
 *
 * At a discount of 1 the right side is 0, and a kind's equations sum to 0. So that of its first
 * state, the leader, also has the sum of all the kind's variables, and its mass on the right.
 *
 * Every rank has all variables and equations, and multiplies by its own rows of P. Collective. */
#ifndef ISOMDP_LINEAR_STATIONARY_LP_H
#define ISOMDP_LINEAR_STATIONARY_LP_H

#include "model/model.h"

typedef struct {
  const Model *model;
  const double *supply; /* [X]: the right side */
  const int *leader;    /* [X], or NULL */
} StationaryFlow;

Code stationary_flow_create(const Model *model, Pool *pool, StationaryFlow *flow);

/* by_state = A by_pair, and by_pair = A' by_state. */
void stationary_flow_multiply(const StationaryFlow *flow, const double *by_pair, double *by_state);
void stationary_flow_transpose(const StationaryFlow *flow, const double *by_state, double *by_pair);

#endif
