/* Backward induction for a structured model, whose priced cost at each stage is a sum of a few
 * multiples of tables that all stages share. It never forms that sum. Local. */
#ifndef ISOMDP_TERM_INDUCTION_H
#define ISOMDP_TERM_INDUCTION_H

#include "bellman/bellman.h"
#include "bellman/finite/induction.h"

/* Starts as {0}. Free its pool afterwards. */
typedef struct {
  Pool pool;
  Interner tables;        /* in action-major order, by the address of their source */
  double *expected;       /* [U,padded X] */
  double *least, *chosen; /* [padded X] */
} TermInduction;

/* Takes the step at local stage i, for which `now` and `expected` are not used, and returns true.
 * Returns false instead if the stage has no such form. The step must be moderate. */
bool term_induction_step(TermInduction *self, const Model *model, const Pricing *pricing, int64_t i,
                         const Induction *step);

#endif
