/* Tests whether a policy is monotone, and finds its thresholds. Both use the expected action of
 * equation (5), sum over u of u policy(x,u). A policy is monotone if that never rises, or never
 * falls, by more than 1e-9 from one state to the next. */
#include "bellman/proposal.h"

int likeliest_action(const double *probability, int actions) {
  int best = 0;
  for (int u = 1; u < actions; u++)
    if (probability[u] > probability[best]) best = u;
  return best;
}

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

isomdp_direction policy_direction(const Model *model, const double *policy,
                                  const StateScale *scale) {
  const Mdp *mdp = &model->mdp;
  Trend trend = {0};
  for (int64_t i = 0; i < model->layout.deciding; i++)
    trend_add(&trend, policy + i * mdp->pairs, scale ? scale->count : mdp->states, mdp->actions,
              scale ? scale->order : NULL);
  double moves[] = {trend.rise, trend.fall};
  max_over_ranks(model->context, moves, LENGTH(moves));
  return trend_direction(&(Trend){.rise = moves[0], .fall = moves[1]});
}

const char *direction_name(isomdp_direction direction) {
  static const char *const names[] = {"none", "increasing", "decreasing", "constant"};
  return names[direction];
}

void policy_thresholds(const Model *model, const double *stage_policy, isomdp_direction direction,
                       int32_t *thresholds) {
  const int last = model->mdp.actions - 1;
  int passed = 0;
  for (int x = 0; x < model->mdp.states; x++) {
    const double mean =
        expected_action(stage_policy + (int64_t)x * model->mdp.actions, model->mdp.actions);
    const int action = (int)ceil(mean - 0.5);
    const int steps = direction == ISOMDP_DECREASING ? last - action : action;
    while (passed < steps) thresholds[passed++] = x;
  }
  while (passed < last) thresholds[passed++] = model->mdp.states;
}
