#include "sweep/policy.h"

int likeliest_action(const double *chance, int actions) {
  int best = 0;
  for (int u = 1; u < actions; u++)
    if (chance[u] > chance[best]) best = u;
  return best;
}

isomdp_direction policy_direction(const Model *model, const double *policy) {
  const double noise = 1e-9;
  double moves[2] = {0}; /* the largest rise and fall from one state to the next */
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const double *chance = policy + i * model->mdp.pairs;
    double below = expected_action(chance, model->mdp.actions);
    for (int64_t x = 1; x < model->mdp.states; x++) {
      const double here = expected_action(chance + x * model->mdp.actions, model->mdp.actions);
      moves[0] = greater(moves[0], here - below);
      moves[1] = greater(moves[1], below - here);
      below = here;
    }
  }
  max_over_ranks(model->context, moves, 2);
  if (moves[0] > noise) return moves[1] > noise ? ISOMDP_NOT_MONOTONE : ISOMDP_INCREASING;
  return moves[1] > noise ? ISOMDP_DECREASING : ISOMDP_CONSTANT;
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
