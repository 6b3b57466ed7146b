/* Equations (15) and (16), which split a point into z, its part within the bounds, and the
 * remainder eta.
 *
 * With a `barrier` of 0 this is the paper's projection. With a positive one it is the proximal step
 * of a logarithmic barrier, which smooths the projection so that z > 0 > eta and z * -eta =
 * barrier. */
#ifndef ISOMDP_METHODS_ADMM_PROJECTION_H
#define ISOMDP_METHODS_ADMM_PROJECTION_H

#include <math.h>

#include "base/simd.h"

typedef struct {
  double z, eta;
} Split;

/* Returns z - eta for the bound z >= 0. */
INLINE double reflect(double point, double barrier) {
  return __builtin_sqrt(point * point + 4 * barrier);
}

INLINE Split split_at_zero(double point, double barrier) {
  const double large = 0.5 * (fabs(point) + reflect(point, barrier));
  const double small = barrier / greater(large, 1e-300);
  return (Split){point > 0 ? large : small, point > 0 ? -small : -large};
}

/* Returns the split for the bounds 0 <= z <= width. */
INLINE Split split(double point, double barrier, double width) {
  const Split low = split_at_zero(point, barrier);
  if (width == INFINITY) return low;
  const Split high = split_at_zero(point - width, barrier);
  return (Split){2 * point < width ? low.z - high.z : width + (high.eta - low.eta),
                 low.eta + high.z};
}

/* Returns dz / d eta along the smoothed projection, at the `parts` that split() returned. */
INLINE double split_slope(Split parts, double barrier, double width) {
  if (width == INFINITY) return parts.z / greater(-parts.eta, 1e-300);
  const Split low = split_at_zero(parts.z + parts.eta, barrier);
  const Split high = split_at_zero(parts.z + parts.eta - width, barrier);
  const double above = high.z / (high.z - high.eta);
  return (low.z / (low.z - low.eta) - above) / (above - low.eta / (low.z - low.eta));
}

#endif
