/* The trend of the expected action of equation (5), sum over u of u policy(x,u). A policy is
 * monotone if that never rises, or never falls, by more than 1e-9 from one state to the next. */
#include "bellman/proposal.h"

void trend_add(Trend *trend, const double *policy, int states, int actions, const int *order) {
  double below = 0;
  for (int place = 0; place < states; place++) {
    const double here =
        expected_action(policy + (int64_t)(order ? order[place] : place) * actions, actions);
    if (place > 0) trend->rise = greater(trend->rise, here - below);
    if (place > 0) trend->fall = greater(trend->fall, below - here);
    below = here;
  }
}

isomdp_direction trend_direction(const Trend *trend) {
  const double noise = 1e-9;
  if (trend->rise > noise) return trend->fall > noise ? ISOMDP_NOT_MONOTONE : ISOMDP_INCREASING;
  return trend->fall > noise ? ISOMDP_DECREASING : ISOMDP_CONSTANT;
}

const char *direction_name(isomdp_direction direction) {
  static const char *const names[] = {"none", "increasing", "decreasing", "constant"};
  return names[direction];
}
