/* A transition that is a product of steps, each of which has its own matrix at each stage. Every
 * rank has all of them. Local. */
#ifndef ISOMDP_STEPS_H
#define ISOMDP_STEPS_H

#include "model/staged.h"
#include "transition/factored_transition.h"

typedef struct {
  int count;
  const Factor *factors; /* [count] */
  const int32_t *index;  /* [N]: the factor of each stage; NULL if there is one for all */
} Step;

typedef struct {
  Schedule schedule; /* of Transitions */
  int count;
  Step steps[MOST_FACTORS];
  const Transition **stages; /* by stage if it varies, and else one; NULL while the product does not
                                end in X columns */
  const Transition *all_rows; /* of an infinite horizon: the same with every rank's rows */
} Steps;

/* Returns the steps that a transition is, wherever a stage has no matrix of its own, or NULL. */
static inline const Steps *staged_steps(const Staged *staged) {
  return (const Steps *)staged->schedule;
}

#endif
