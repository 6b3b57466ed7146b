/* Products with a transition matrix. All local. */
#ifndef ISOMDP_SWEEP_PRODUCTS_H
#define ISOMDP_SWEEP_PRODUCTS_H

#include "model/transition.h"

/* expected[X*U] = P value[X] */
void transition_expect(const Transition *p, const double *value, double *expected);

/* mass[X] += P' flow[X*U] */
void transition_push(const Transition *p, const double *flow, double *mass);

/* The same with the pairs in the order of the actions, each action's states padded to whole slices.
 * The padding of `expected` becomes 0, and that of `flow` must be. */
void transition_expect_by_action(const Transition *p, const double *value, double *expected);
void transition_push_by_action(const Transition *p, const double *flow, double *mass);

#endif
