/* Random numbers that depend on what they are for, and not on what was drawn before. All local. */
#ifndef ISOMDP_DRAWS_H
#define ISOMDP_DRAWS_H

#include "base/random.h"
#include "base/sparse_row.h"

/* The successes in `trials`, in a time that does not grow with them. One key gives nearby outcomes
 * for nearby arguments, so that two policies can share their luck. */
double draw_binomial(uint64_t key, double trials, double probability);

/* Sends `units` along a row of probabilities, and adds them to `count`. */
void draw_transitions(uint64_t key, double units, const Row *row, double *count);

#endif
