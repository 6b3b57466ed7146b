/* A described transition that is a product of steps. All local; a message names the place. */
#ifndef ISOMDP_STEP_TRANSITION_H
#define ISOMDP_STEP_TRANSITION_H

#include "io/yaml/number_grid.h"
#include "io/yaml/sources.h"
#include "model/model.h"

/* Starts with the first four set. `states` is 0 unless the description gives their number. */
typedef struct {
  Import *import;
  const char *base;
  Axes axes;
  GridLabels state_labels, action_labels;
  int64_t states;
  int64_t actions;
  int64_t stages; /* that an index shows, or 0 */
  int count;
  struct DescribedStep *steps;
} StepTransition;

/* Returns whether a transition, which may be NULL, is a list of steps, or an array of next states.
 */
bool is_step_transition(const Node *node);

/* Reads the matrices, and finds the sizes. */
Code step_transition_survey(StepTransition *transition, const Node *node);

/* Reads the indices, and gives the steps to the problem of the sources' frame. */
Code step_transition_set(const StepTransition *transition, Sources *sources);

#endif
