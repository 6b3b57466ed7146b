/* From a caller's transition matrix to the stored one. Local. */
#ifndef ISOMDP_MODEL_TRANSITION_INPUT_H
#define ISOMDP_MODEL_TRANSITION_INPUT_H

#include "model/model.h"

/* A matrix as a caller gives it: in compressed rows, or dense if `start` is NULL. */
typedef struct {
  int states, actions;
  const int64_t *start, *target;
  const double *chance;
  bool shared;            /* by all stages, so that it is worth sliced copies */
  int first_row, end_row; /* the rows to keep; the others become empty */
  int skipped_rows;       /* those that the arrays leave out at their beginning */
} TransitionInput;

/* For the rows that this rank keeps of a model. */
static inline TransitionInput transition_input(const Model *model, const int64_t *start,
                                               const int64_t *target, const double *chance) {
  return (TransitionInput){.states = model->mdp.states,
                           .actions = model->mdp.actions,
                           .start = start,
                           .target = target,
                           .chance = chance,
                           .first_row = model->layout.first_state * model->mdp.actions,
                           .end_row = model->layout.end_state * model->mdp.actions};
}

/* As the public setters of a transition. */
Code model_set_transition(Model *model, int64_t stage, TransitionInput input);

/* Validates, sorts, merges and normalises the input, and stores it in `pool`. If it equals `like`,
 * which may be NULL, that is returned instead. */
Code transition_create(Context *context, Pool *pool, const TransitionInput *input,
                       const Transition *like, const Transition **transition);

#endif
