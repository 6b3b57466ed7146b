/* A transition that is an array, a sparse matrix, a list of those or a function that gives them. It
 * goes straight to the setters, a stage at a time. All local. */
#ifndef ISOMDP_ARRAY_TRANSITION_H
#define ISOMDP_ARRAY_TRANSITION_H

#include "io/import/node.h"
#include "model/model.h"

/* Starts with the first two set. Destroy `opening` as a description. */
typedef struct {
  Context *context;
  const Node *node;
  int64_t states, actions;
  int64_t stages; /* that it shows, or 0 */
  bool staged;
  Value *opening; /* what a function gave for stage 0 */
} ArrayTransition;

bool is_array_transition(const Node *node);

/* Finds the sizes. */
Code array_transition_survey(ArrayTransition *transition);

Code array_transition_set(const ArrayTransition *transition, Model *model);

/* Returns `code`. If that is a failure and another axis sums to 1 than the last, says so. */
Code array_transition_explain(const ArrayTransition *transition, Code code);

#endif
