/* The Viterbi algorithm over the ordered states of each kind. The least cost of a rule that ends
 * with action u in state x is
 *
 *     best(x, u) = cost(x, u) + min over v of [best(x - 1, v) + switch(v, u)],
 *
 * where switch() is 0 for a change that the form allows, and otherwise the penalty, which may be
 * infinite. Strict bands add the number of bands so far to the state of the recursion. */
#include "rule_search/best_rule.h"

#include "rule_search/rule_form.h"

RuleLine rule_line_create(int states, int kinds, int actions, int bands, Pool *pool) {
  const int64_t width = (int64_t)(bands > 0 ? bands : 1) * actions;
  return (RuleLine){.actions = actions,
                    .bands = bands,
                    .end = TAKE(pool, int, kinds),
                    .penalty = INFINITY,
                    .best = TAKE(pool, double, 2 * width),
                    .origin = TAKE(pool, int32_t, states * width)};
}

/* Takes the minimum over the previous action for a threshold rule, in place in `best`. A change
 * against the direction pays the penalty for each action that it passes. */
INLINE void carry_monotone(const int actions, double penalty, int direction, double *best,
                           int32_t *origin) {
  const int first = direction > 0 ? 0 : actions - 1;
  const int last = actions - 1 - first;
  for (int u = 0; u < actions; u++) origin[u] = u;
  for (int u = first; u != last; u += direction) {
    const bool better = best[u] <= best[u + direction];
    origin[u + direction] = better ? origin[u] : origin[u + direction];
    best[u + direction] = better ? best[u] : best[u + direction];
  }
  for (int u = last; penalty < INFINITY && u != first; u -= direction) {
    if (!(best[u] + penalty < best[u - direction])) continue;
    best[u - direction] = best[u] + penalty;
    origin[u - direction] = origin[u];
  }
}

INLINE int least_of(const double *values, int count) {
  int least = 0;
  for (int n = 1; n < count; n++) least = values[n] < values[least] ? n : least;
  return least;
}

/* Does the same for bands. Layer k holds the rules with at most k + 1 bands. Under a penalty there
 * is one layer, and each change of action pays the penalty. */
INLINE void carry_bands(const int actions, double penalty, int layers, double *best,
                        int32_t *origin) {
  for (int layer = layers - 1; layer >= 0; layer--) {
    const int from = layer > 0 ? (layer - 1) * actions : 0;
    const int source = from + least_of(best + from, actions);
    const double changed = best[source] + (layer > 0 ? 0 : penalty);
    for (int n = layer * actions; n < (layer + 1) * actions; n++) {
      origin[n] = changed < best[n] ? source : n;
      best[n] = lesser(changed, best[n]);
    }
  }
}

INLINE double search(const int actions, const RuleLine *line, int direction, int count,
                     const double *cost, int32_t *action) {
  const double penalty = line->penalty;
  const int layers = line->bands > 0 && penalty == INFINITY ? line->bands : 1;
  const int width = layers * actions;
  double *best = line->best;
  zero_doubles(best, width);
  for (int64_t x = 0; x < count; x++) {
    if (line->bands > 0)
      carry_bands(actions, penalty, layers, best, line->origin + x * width);
    else
      carry_monotone(actions, penalty, direction, best, line->origin + x * width);
    for (int layer = 0; layer < layers; layer++)
      for (int u = 0; u < actions; u++) best[layer * actions + u] += cost[x * actions + u];
  }
  int node = least_of(best, width);
  const double least = best[node];
  for (int64_t x = count - 1; x >= 0; x--) {
    action[x] = node % actions;
    node = line->origin[x * width + node];
  }
  return least;
}

double best_rule_of_kind(const RuleLine *line, double direction, int count, const double *cost,
                         int32_t *action) {
  return WITH_COUNT(search, line->actions, line, direction > 0 ? 1 : -1, count, cost, action);
}

double best_rule(const RuleLine *line, const double *cost, int32_t *action) {
  double steps = 0;
  for (int kind = 0, first = 0; kind < line->kinds; first = line->end[kind++]) {
    const double direction = line->direction[kind];
    if (!(best_rule_of_kind(line, direction, line->end[kind] - first,
                            cost + (int64_t)first * line->actions, action + first) < INFINITY))
      return INFINITY;
    for (int x = first + 1; line->penalty < INFINITY && x < line->end[kind]; x++)
      steps += line->bands > 0 ? action[x] != action[x - 1]
                               : fmax(direction * (action[x - 1] - action[x]), 0);
  }
  return steps > 0 ? steps * line->penalty : 0;
}

bool rule_line_holds(const RuleLine *line, const double *probability) {
  for (int kind = 0, first = 0; kind < line->kinds; first = line->end[kind++]) {
    const double *own = probability + (int64_t)first * line->actions;
    const int count = line->end[kind] - first;
    double most[2] = {0};
    if (line->bands == 0) rule_slopes(own, line->actions, NULL, count, most);
    if (line->bands > 0 ? rule_bands(own, line->actions, NULL, count) > line->bands
                        : most[line->direction[kind] > 0] >= 0.1 * rule_rounding)
      return false;
  }
  return true;
}
