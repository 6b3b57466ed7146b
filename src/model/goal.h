/* The goal of a stationary model: the states that end a run. */
#ifndef ISOMDP_MODEL_GOAL_H
#define ISOMDP_MODEL_GOAL_H

#include "model/model.h"

/* Local. Fails if the criterion and the goal do not suit each other or the horizon. Otherwise it
 * makes each goal state absorbing, and free of cost and usage. Under ISOMDP_PROBABILITY a goal
 * state pays 1 instead, which a total counts once. */
Code goal_apply(Model *model);

#endif
