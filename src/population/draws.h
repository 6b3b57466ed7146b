/* Counter-based random variates, which depend on a key and not on earlier draws. All local. */
#ifndef ISOMDP_DRAWS_H
#define ISOMDP_DRAWS_H

#include "base/random.h"
#include "base/sparse_row.h"

/* Returns a binomial variate, in an expected time that does not grow with `trials`. One key gives
 * nearby outcomes for nearby arguments, so that two policies can use common random numbers. */
double draw_binomial(uint64_t key, double trials, double probability);

/* Distributes `units` multinomially over a row of probabilities, and adds them to `count`. */
void draw_transitions(uint64_t key, double units, const Row *row, double *count);

/* Replaces a distribution by a Dirichlet variate, whose parameters are `observations` times it. */
void draw_dirichlet(uint64_t key, double observations, int64_t length, double *probability);

#endif
