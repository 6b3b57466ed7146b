/* Conditions A1 to A4 of the paper, under which an unconstrained model has a monotone optimum. */
#ifndef ISOMDP_MODEL_CONDITIONS_H
#define ISOMDP_MODEL_CONDITIONS_H

#include "isomdp/solve.h"
#include "model/model.h"

enum { CONDITIONS = 4 };

/* Where a condition first fails; the stage is -1 if it holds. */
typedef struct {
  int64_t stage, state, action;
} Place;

/* Each condition says that some differences all have one sign. Reversing the states or the actions
 * flips that sign or leaves it, so the first failure of each sign tells all. */
typedef struct {
  Place failure[CONDITIONS][2]; /* [condition][flipped] */
} Conditions;

/* Collective. */
Code conditions_examine(const Model *model, Conditions *conditions);

bool conditions_holds(const Conditions *conditions, bool states_reversed, bool actions_reversed);

/* The direction that A1 to A4 give the policy in some order of states and actions, if any. */
isomdp_direction conditions_direction(const Conditions *conditions);

#endif
