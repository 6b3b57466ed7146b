/* One stage of backward induction. Local. */
#ifndef ISOMDP_INDUCTION_H
#define ISOMDP_INDUCTION_H

#include "transition/transition.h"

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

/* Stores each state's least cost-to-go, and the lowest action that attains it. */
void induction_step(const Induction *step);

#endif
