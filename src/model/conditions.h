/* Conditions A1 to A4 of the paper, under which an unconstrained model has a monotone optimum. */
#ifndef ISOMDP_MODEL_CONDITIONS_H
#define ISOMDP_MODEL_CONDITIONS_H

#include "isomdp/solve.h"
#include "model/model.h"

enum { CONDITIONS = 4 };

/* The place where a condition first fails. The stage is -1 if the condition holds. */
typedef struct {
  int64_t stage, state, action;
} Place;

/* Each condition says that some differences all have one sign. Reversing the order of the states or
 * of the actions either flips that sign or preserves it, so the first failure of each sign decides
 * the condition in every such order. */
typedef struct {
  Place failure[CONDITIONS][2]; /* [condition][flipped] */
} Conditions;

/* Collective. Stores the first failure of each condition, for both signs, on any of the lines. */
Code conditions_examine(const Model *model, const Lines *lines, Conditions *conditions);

/* Returns whether A1 to A4 all hold with the states and the actions in the given order. */
bool conditions_holds(const Conditions *conditions, bool states_reversed, bool actions_reversed);

/* Returns the direction of the monotone policy that A1 to A4 guarantee, with the states or the
 * actions reversed if necessary, or ISOMDP_NOT_MONOTONE. */
isomdp_direction conditions_direction(const Conditions *conditions);

#endif
