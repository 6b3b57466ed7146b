/* The Markov decision process, without its limits. A "pair" is a state and an action, x*U + u.
 *
 * Stage N is a stage like the others: all of its actions are allowed, pay the terminal cost and
 * lead nowhere. Rewards are held as negative costs.
 *
 * The methods see one unit. Counts and limits are divided by the population on input, and
 * what is paid or used is multiplied by it on output. Prices are the same either way. In the same
 * way they see one period of a periodic model, from the distribution in which an average period
 * starts. */
#ifndef ISOMDP_MODEL_MDP_H
#define ISOMDP_MODEL_MDP_H

#include "model/magnitudes.h"
#include "model/staged.h"
#include "transition/transition.h"

/* The name of the state that a reader adds for transitions that end the run. */
static const char end_of_run_name[] = "(end)";

typedef struct {
  int64_t horizon; /* N */
  bool stationary; /* infinite horizon: N is 1, and the only stage, 0, represents all */
  bool periodic;   /* infinite horizon: N is the period, and stage N leads to stage 0 again */
  bool is_total, is_probability; /* the criterion of a stationary model; see goal.h */
  const bool *goal;              /* [X] or NULL: the states that end a run */
  int states, actions, pairs;
  double sign; /* cost = sign * payoff */
  double discount;
  Staged cost;                /* double[X*U]; +inf forbids */
  Staged transition;          /* Transition; NULL at stage N */
  const double *observations; /* [X*U] or NULL: behind each row of P; 0 for one that is known */
  const double *initial;      /* a distribution, even where there are counts */
  const double *count;        /* [X] or NULL */
  double population;          /* the sum of those, or 1 */
  Magnitudes sizes;           /* of the cost; set when the model is assembled */
} Mdp;

#endif
