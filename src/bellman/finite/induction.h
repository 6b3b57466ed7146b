/* One stage of backward induction. Local. */
#ifndef ISOMDP_INDUCTION_H
#define ISOMDP_INDUCTION_H

#include "transition/transition.h"

/* Values closer than this, relative to their terms, are a tie. Taking the lowest action on a tie
 * keeps the policy monotone wherever Theorem 2 says that one is. */
static const double induction_tie = 1e-14;

typedef struct {
  int states, actions;
  const Transition *transition;
  /* The last call had the same transition, and `value` still holds its `later`. */
  bool repeated;
  bool moderate;       /* no sum can overflow, and every state has an allowed action */
  const double *now;   /* [X*U]: what each pair costs at this stage */
  double carry;        /* the weight of the next stage's value */
  const double *later; /* [X]: that value */
  double *expected;    /* [X*U]: scratch, kept from one call to the next */
  double *value;       /* [X] */
  int32_t *greedy;     /* [X] */
} Induction;

/* Returns whether the rows are long enough for action elimination to pay. */
static inline bool induction_eliminates(const Transition *p) {
  return transition_has_cheap_rows(p) && p->entries >= 48 * (int64_t)p->rows;
}

/* Stores each state's least cost-to-go, and the lowest action that attains it. */
void induction_step(const Induction *step);

#endif
