/* The safeguard of the interior-point method: Newton's method on the dual barrier function, with an
 * exact line search. The search expands and then bisects the step length until the slope
 *
 *     slope = -sum over the sides of  change of dual * residual
 *
 * is near 0. The function is concave, so this reaches the central path from any point, however far
 * the prices have to move, or finds that they are unbounded. It is slower than the primal-dual step
 * where that step works. */
#include "methods/newton/newton.h"

enum { EXPANSIONS = 12, BISECTIONS = 40 };

/* Returns the slope of the dual barrier function along the direction. */
static double slope_at(const Newton *self, const Point *point) {
  double slope = 0;
  for (int i = 0; i < side_count(self); i++)
    if (side_is_bounded(self, i))
      slope -= self->dual_change[i] * side_residual(self, point, i, point->smoothing);
  share_first_rank(self->job.model->context, &slope, 1);
  return slope;
}

static double try_length(Newton *self, double length) {
  Point *trial = &self->trial;
  trial->smoothing = self->point.smoothing;
  for (int i = 0; i < side_count(self); i++)
    trial->dual[i] = self->point.dual[i] + length * self->dual_change[i];
  newton_centre_point(self, trial);
  return slope_at(self, trial);
}

/* Returns a step length slightly less than that at which the first dual would reach 0, or its
 * penalty. */
static double longest_length(const Newton *self) {
  double longest = pow(4, EXPANSIONS);
  for (int i = 0; i < side_count(self); i++) {
    const double change = self->dual_change[i];
    const double room = change < 0 ? self->point.dual[i] : side_headroom(self, &self->point, i);
    if (change != 0) longest = fmin(longest, 0.99 * room / fabs(change));
  }
  share_first_rank(self->job.model->context, &longest, 1);
  return longest;
}

Code newton_recentre(Newton *self) {
  TRY(newton_predict(self, self->point.smoothing));
  newton_set_direction(self, 0, self->correction[0]);
  const double enough = 0.1 * slope_at(self, &self->point);
  const double longest = longest_length(self);
  double low = 0;
  double high = INFINITY;
  double length = fmin(1, longest);
  for (int n = 0; n < EXPANSIONS + BISECTIONS; n++) {
    const double slope = try_length(self, length);
    if (!(enough > 0) || fabs(slope) <= enough || (slope > 0 && length == longest)) break;
    *(slope > 0 ? &low : &high) = length;
    length = high == INFINITY ? fmin(4 * low, longest) : low > 0 ? sqrt(low * high) : high / 4;
  }
  return ISOMDP_OK;
}
