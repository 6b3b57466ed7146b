/* The Markov decision process, without its limits. A "pair" is a state and an action, x*U + u.
 *
 * Stage N is a stage like the others: all of its actions are allowed, pay the terminal cost and
 * lead nowhere. Rewards are held as negative costs. */
#ifndef ISOMDP_MODEL_MDP_H
#define ISOMDP_MODEL_MDP_H

#include "model/magnitudes.h"
#include "model/staged.h"
#include "model/transition.h"

/* The name of the state that a reader adds for moves that end the run. */
static const char end_of_run_name[] = "(end)";

typedef struct {
  int64_t horizon; /* N */
  int states, actions, pairs;
  double sign; /* cost = sign * payoff */
  double discount;
  Staged cost;       /* double[X*U]; +inf forbids */
  Staged transition; /* Transition; NULL at stage N */
  double *initial;
  const char **state_names, **action_names; /* or NULL */
  Magnitudes sizes;                         /* of the cost; set when the model is assembled */
} Mdp;

#endif
