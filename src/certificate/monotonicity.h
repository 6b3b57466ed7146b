/* Whether a policy is monotone along the lines of its states, and where it switches. */
#ifndef ISOMDP_MONOTONICITY_H
#define ISOMDP_MONOTONICITY_H

#include "bellman/proposal.h"

/* Collective. Returns the direction in which the expected action moves on every line, at every
 * stage, if there is one. `scale` orders the states of a model that has one line, and may be NULL.
 */
Code policy_direction(const Model *model, const CompactPolicy *policy, const Lines *lines,
                      const StateScale *scale, isomdp_direction *direction);

/* Local. Stores the U - 1 states, in ascending order, at which local stage i of a monotone policy
 * switches to the next action, or X for a switch that never occurs. A randomised state counts as
 * its rounded expected action. */
void policy_thresholds(const Model *model, const CompactPolicy *policy, int64_t i,
                       isomdp_direction direction, int32_t *thresholds);

#endif
