/* The sizes of the numbers in a cost table or a usage. */
#ifndef ISOMDP_MODEL_MAGNITUDES_H
#define ISOMDP_MODEL_MAGNITUDES_H

#include <math.h>
#include <stdbool.h>

/* Statistics of the finite, non-zero entries, including those of stage N. The magnitudes are 1 if
 * there are no such entries. */
typedef struct {
  double least, largest;
  double typical; /* geometric mean before stage N; it scales methods, never certificates */
  bool mixed_signs;
  double grain; /* min(least, 1), divided by the population */
} Magnitudes;

/* Returns a floor for the denominator of a relative error, so that a sum near 0 can be measured. It
 * is 1% of the larger of `grain` and `gross`, the magnitudes that a policy actually pays or uses in
 * a stage. An entry that the policy avoids cannot raise it. */
static inline double magnitudes_floor(const Magnitudes *sizes, double gross) {
  return 0.01 * fmax(fmin(gross, 1e308), sizes->grain);
}

#endif
