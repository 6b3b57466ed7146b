/* Random numbers that depend on what they are for, and not on what was drawn before. All local. */
#ifndef ISOMDP_PLAN_DRAWS_H
#define ISOMDP_PLAN_DRAWS_H

#include "base/sparse_row.h"

/* A key for one purpose within another's, such as a stage within a run. It is the output function
 * of SplitMix64 (Steele, Lea and Flood, 2014). */
static inline uint64_t draw_key(uint64_t key, uint64_t purpose) {
  uint64_t z = key + (purpose + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
  z = (z ^ z >> 27) * 0x94d049bb133111ebU;
  return z ^ z >> 31;
}

/* Strictly between 0 and 1. */
static inline double draw_uniform(uint64_t key) { return ((double)(key >> 12) + 0.5) * 0x1p-52; }

/* The successes in `trials`, in a time that does not grow with them. One key gives nearby outcomes
 * for nearby arguments, so that two policies can share their luck. */
double draw_binomial(uint64_t key, double trials, double chance);

/* Sends `units` along a row of chances, and adds them to `count`. */
void draw_moves(uint64_t key, double units, const Row *row, double *count);

#endif
