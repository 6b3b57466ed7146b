/* The sizes of the numbers in a cost table or a usage. */
#ifndef ISOMDP_MODEL_MAGNITUDES_H
#define ISOMDP_MODEL_MAGNITUDES_H

#include <math.h>
#include <stdbool.h>

/* Of the finite, non-zero entries, stage N's included. All are 1 where there are none. */
typedef struct {
  double least, largest;
  double
      typical; /* their geometric mean before stage N; it sets a method's scale, never a proof's */
  bool mixed_signs;
  double grain; /* the least up to 1, for each unit of the population */
} Magnitudes;

/* What keeps a sum near 0 measurable: 1% of `gross`, the magnitudes that a policy really pays or
 * uses in a stage, or of the least entry up to 1. An entry that the policy avoids cannot raise it.
 */
static inline double magnitudes_floor(const Magnitudes *sizes, double gross) {
  return 0.01 * fmax(fmin(gross, 1e308), sizes->grain);
}

#endif
