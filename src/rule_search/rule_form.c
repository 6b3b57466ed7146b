/* Measures the form of a policy. The test for a threshold rule is first-order stochastic dominance
 * between neighbouring states: every tail sum, over u >= v, of probability(x, u) must be monotone
 * in x. Bands are counted in one greedy scan. */
#include "rule_search/rule_form.h"

#include "certificate/result.h"
#include "model/state_graph.h"

Code kind_order_find(const Model *model, Pool *pool, KindOrder *kinds) {
  const int states = model->mdp.states;
  const StateGraph *graph = NULL;
  *kinds = (KindOrder){0, TAKE(pool, int, states), TAKE(pool, int, states + 2)};
  TRY(pool_agree(model->context, pool));
  TRY(state_graph(model, WHOLE_GRAPH, &graph));
  kinds->count = graph->kinds;
  for (int x = 0; x < states; x++) kinds->start[graph->kind[x] + 2]++;
  for (int kind = 0; kind < graph->kinds; kind++) kinds->start[kind + 2] += kinds->start[kind + 1];
  for (int x = 0; x < states; x++) kinds->state[kinds->start[graph->kind[x] + 1]++] = x;
  return ISOMDP_OK;
}

bool has_choice(const Model *model, int64_t i, int state) {
  const double *cost = model_cost(model, i) + (int64_t)state * model->mdp.actions;
  int allowed = 0;
  for (int u = 0; u < model->mdp.actions; u++) allowed += cost[u] < INFINITY;
  return allowed > 1;
}

static const double *row_at(const double *probability, int actions, const int *states, int place) {
  return probability + (int64_t)(states ? states[place] : place) * actions;
}

void rule_slopes(const double *probability, int actions, const int *states, int count,
                 double most[2]) {
  for (int place = 1; place < count; place++) {
    const double *before = row_at(probability, actions, states, place - 1);
    const double *here = row_at(probability, actions, states, place);
    double rise = 0;
    for (int u = actions - 1; u > 0; u--) {
      rise += here[u] - before[u];
      most[0] = greater(rise, most[0]);
      most[1] = greater(-rise, most[1]);
    }
  }
}

/* A state continues the current run if it shares an action that can come last in the previous
 * state. If it shares exactly one and also takes others, the shared action comes first and so
 * cannot be its last. */
int rule_bands(const double *probability, int actions, const int *states, int count) {
  int runs = 1;
  for (int place = 0, not_last = -1; place < count; place++) {
    const double *before = place ? row_at(probability, actions, states, place - 1) : NULL;
    const double *here = row_at(probability, actions, states, place);
    int taken = 0;
    int shared = 0;
    int first = -1;
    for (int u = 0; u < actions; u++) {
      if (!(here[u] > rule_rounding)) continue;
      taken++;
      if (before && (u == not_last || !(before[u] > rule_rounding))) continue;
      shared++;
      first = u;
    }
    runs += taken - (shared > 0);
    not_last = taken > 1 && shared == 1 ? first : -1;
  }
  return runs;
}

/* `most` has two slopes for each kind, and then the bands. */
static void measure_stages(const Model *model, const KindOrder *kinds, const double *policy,
                           int *choosing, double *most) {
  const int actions = model->mdp.actions;
  double *bands = most + 2 * kinds->count;
  for (int64_t i = 0; i < model->layout.deciding; i++)
    for (int kind = 0; kind < kinds->count; kind++) {
      const double *probability = policy + i * model->mdp.pairs;
      int count = 0;
      for (int place = kinds->start[kind]; place < kinds->start[kind + 1]; place++)
        if (has_choice(model, i, kinds->state[place])) choosing[count++] = kinds->state[place];
      rule_slopes(probability, actions, choosing, count, most + 2 * kind);
      *bands = greater(*bands, rule_bands(probability, actions, choosing, count));
    }
}

Code rule_form_find(Result *result) {
  ScratchPool pool = {0};
  const Model *model = result->model;
  KindOrder kinds;
  TRY(kind_order_find(model, &pool, &kinds));
  int *choosing = TAKE(&pool, int, model->mdp.states);
  double *most = TAKE(&pool, double, 2 * (int64_t)kinds.count + 1);
  TRY(pool_agree(model->context, &pool));
  measure_stages(model, &kinds, result->certificate.policy, choosing, most);
  max_over_ranks(model->context, most, 2 * kinds.count + 1);
  result->is_threshold = true;
  result->bands = (int)most[2 * kinds.count];
  for (int kind = 0; kind < kinds.count; kind++)
    result->is_threshold &= fmin(most[2 * kind], most[2 * kind + 1]) < rule_rounding;
  return ISOMDP_OK;
}
