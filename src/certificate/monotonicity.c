/* Both tests use the expected action of equation (5), sum over u of u policy(x,u). A policy is
 * monotone if that never rises, or never falls, by more than 1e-9 from one state of a line to the
 * next. */
#include "certificate/monotonicity.h"

static double mean_action(const CompactPolicy *policy, int64_t state, int64_t *cursor) {
  const double *row = compact_next(policy, state, cursor);
  return row ? expected_action(row, policy->actions) : policy->action[state];
}

/* Raises `most` to the greatest rise and fall from mean[x] to mean[x + stride]. */
KERNEL static void compare_neighbours(const double *mean, int64_t count, int64_t stride,
                                      double most[2]) {
  double rise = most[0];
  double fall = most[1];
#pragma omp simd reduction(max : rise, fall)
  for (int64_t x = 0; x < count - stride; x++) {
    rise = greater(rise, mean[x + stride] - mean[x]);
    fall = greater(fall, mean[x] - mean[x + stride]);
  }
  most[0] = rise;
  most[1] = fall;
}

Code policy_direction(const Model *model, const CompactPolicy *policy, const Lines *lines,
                      const StateScale *scale, isomdp_direction *direction) {
  const int64_t states = model->mdp.states;
  const int64_t block = (int64_t)lines->length * lines->stride;
  ScratchPool pool = {0};
  double *mean = TAKE(&pool, double, 2 * states);
  TRY(pool_agree(model->context, &pool));
  double most[2] = {0};
  for (int64_t i = 0, cursor = 0; i < model->layout.deciding; i++) {
    for (int64_t x = 0; x < states; x++) mean[x] = mean_action(policy, i * states + x, &cursor);
    for (int place = 0; scale && place < scale->count; place++)
      mean[states + place] = mean[scale->order[place]];
    if (scale) compare_neighbours(mean + states, scale->count, 1, most);
    for (int64_t first = 0; !scale && first < states; first += block)
      compare_neighbours(mean + first, block, lines->stride, most);
  }
  max_over_ranks(model->context, most, LENGTH(most));
  *direction = trend_direction(&(Trend){.rise = most[0], .fall = most[1]});
  return ISOMDP_OK;
}

void policy_thresholds(const Model *model, const CompactPolicy *policy, int64_t i,
                       isomdp_direction direction, int32_t *thresholds) {
  const int last = model->mdp.actions - 1;
  int64_t cursor = compact_rank(policy, i * model->mdp.states);
  int passed = 0;
  for (int x = 0; x < model->mdp.states; x++) {
    const int action = (int)ceil(mean_action(policy, i * model->mdp.states + x, &cursor) - 0.5);
    const int steps = direction == ISOMDP_DECREASING ? last - action : action;
    while (passed < steps) thresholds[passed++] = x;
  }
  while (passed < last) thresholds[passed++] = model->mdp.states;
}
