#include "bellman/compact_policy.h"

CompactPolicy compact_create(const Model *model, Pool *pool) {
  return (CompactPolicy){model->mdp.actions,
                         .action = TAKE(pool, int32_t, model->layout.count * model->mdp.states)};
}

int64_t compact_rank(const CompactPolicy *policy, int64_t state) {
  int64_t low = 0;
  for (int64_t high = policy->mixed; low < high;) {
    const int64_t middle = low + (high - low) / 2;
    if (policy->state[middle] < state)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

double *compact_add_mixture(CompactPolicy *policy, int64_t state, Pool *pool) {
  if (policy->mixed == policy->capacity) {
    const int64_t capacity = 4 * policy->capacity + 64;
    int64_t *states = TAKE(pool, int64_t, capacity);
    double *weight = TAKE(pool, double, capacity * policy->actions);
    if (!states || !weight) return NULL;
    for (int64_t n = 0; n < policy->mixed; n++) states[n] = policy->state[n];
    copy_doubles(weight, policy->weight, policy->mixed * policy->actions);
    *policy =
        (CompactPolicy){policy->actions, policy->action, policy->mixed, states, weight, capacity};
  }
  double *row = policy->weight + policy->mixed * policy->actions;
  policy->state[policy->mixed++] = state;
  zero_doubles(row, policy->actions);
  return row;
}

void compact_set_state(CompactPolicy *policy, int64_t state, const double *probability,
                       Pool *pool) {
  const int action = policy->action[state] = likeliest_action(probability, policy->actions);
  double *row = probability[action] < 1 ? compact_add_mixture(policy, state, pool) : NULL;
  if (row) copy_doubles(row, probability, policy->actions);
}

void compact_expand(const CompactPolicy *policy, int64_t first, int64_t count,
                    double *probability) {
  int64_t cursor = compact_rank(policy, first);
  zero_doubles(probability, count * policy->actions);
  for (int64_t state = first; state < first + count; state++, probability += policy->actions) {
    const double *row = compact_next(policy, state, &cursor);
    if (row)
      copy_doubles(probability, row, policy->actions);
    else if (policy->action[state] >= 0)
      probability[policy->action[state]] = 1;
  }
}

int likeliest_action(const double *probability, int actions) {
  int best = 0;
  for (int u = 1; u < actions; u++)
    if (probability[u] > probability[best]) best = u;
  return best;
}
