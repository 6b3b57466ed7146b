/* Seeded transitions that are products of steps on a state with two axes.
 *
 * Every probability of a step is a multiple of 1/8, so their product is exact. */
#ifndef ISOMDP_TESTS_DRAW_STEPS_H
#define ISOMDP_TESTS_DRAW_STEPS_H

#include "support.h"

typedef struct {
  int outer, inner, matrices, rows, columns;
  enum { STEP_DENSE, STEP_SPARSE, STEP_CERTAIN } form;
  double *probability; /* [matrices,rows,columns] */
  int64_t *index;      /* [N] */
} DrawnStep;

typedef struct {
  int horizon, actions, sizes[2];
  int count; /* 0 in a model without steps */
  DrawnStep steps[3];
} DrawnSteps;

DrawnSteps steps_draw(uint64_t *random, int horizon, const int sizes[2], int actions, Pool *pool);

/* Multiplies out one stage's steps, into `transition` [X,U,X]. */
void steps_expand(const DrawnSteps *steps, int stage, double *transition);

/* Gives a problem the axes and the steps. */
void steps_set(const DrawnSteps *steps, isomdp_problem *problem);

#endif
