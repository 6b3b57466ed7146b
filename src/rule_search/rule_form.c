/* Measures the form of a policy. The test for a threshold rule is first-order stochastic dominance
 * between neighbouring states: every tail sum, over u >= v, of probability(x, u) must be monotone
 * in x. Bands are counted in one greedy scan. */
#include "rule_search/rule_form.h"

#include "certificate/result.h"
#include "model/state_graph.h"

Code kind_order_find(const Model *model, const Lines *lines, Pool *pool, KindOrder *kinds) {
  const int states = model->mdp.states;
  const StateGraph *graph = NULL;
  *kinds = (KindOrder){0, TAKE(pool, int, states), TAKE(pool, int, states + 2)};
  TRY(pool_agree(model->context, pool));
  if (lines->axis >= 0) {
    kinds->count = lines->count;
    for (int line = 0; line <= lines->count; line++) kinds->start[line] = line * lines->length;
    for (int place = 0; place < states; place++)
      kinds->state[place] = line_state(lines, place / lines->length, place % lines->length);
    return ISOMDP_OK;
  }
  TRY(state_graph(model, WHOLE_GRAPH, &graph));
  kinds->count = graph->kinds;
  for (int x = 0; x < states; x++) kinds->start[graph->kind[x] + 2]++;
  for (int kind = 0; kind < graph->kinds; kind++) kinds->start[kind + 2] += kinds->start[kind + 1];
  for (int x = 0; x < states; x++) kinds->state[kinds->start[graph->kind[x] + 1]++] = x;
  return ISOMDP_OK;
}

bool has_choice(const Model *model, int64_t i, int state) {
  const double *cost = model_allowed(model, i) + (int64_t)state * model->mdp.actions;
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

/* One stage of a policy whose form is being measured. */
typedef struct {
  const Model *model;
  const CompactPolicy *policy;
  const double *allowed;  /* the table from which `chooses` was found */
  bool *chooses;          /* [X] */
  const double **mixture; /* [X]: the distribution of a state that randomises, or NULL */
  double *rows;           /* scratch for the rows of one kind */
} FormStage;

static void load_stage(FormStage *self, int64_t i, int64_t *cursor) {
  const int states = self->model->mdp.states;
  for (int x = 0; self->allowed != model_allowed(self->model, i) && x < states; x++)
    self->chooses[x] = has_choice(self->model, i, x);
  self->allowed = model_allowed(self->model, i);
  for (int x = 0; x < states; x++)
    self->mixture[x] = compact_next(self->policy, i * states + x, cursor);
}

/* Stores in `rows` the distributions of those `states` that have a choice, and returns their
 * number. A state that takes its neighbour's one action is left out, since it changes no slope and
 * no band. */
static int list_rows(const FormStage *self, int64_t i, const int *states, int length) {
  const int actions = self->policy->actions;
  const int32_t *action = self->policy->action + i * self->model->mdp.states;
  int count = 0;
  for (int place = 0, last = -1; place < length; place++) {
    const int x = states[place];
    if (!self->chooses[x] || (!self->mixture[x] && action[x] == last)) continue;
    double *row = self->rows + (int64_t)count++ * actions;
    for (int u = 0; u < actions; u++)
      row[u] = self->mixture[x] ? self->mixture[x][u] : u == action[x];
    last = self->mixture[x] ? -1 : action[x];
  }
  return count;
}

Code rule_form_find(Result *result) {
  const Model *model = result->model;
  const Mdp *mdp = &model->mdp;
  ScratchPool pool = {0};
  KindOrder kinds;
  TRY(kind_order_find(model, &result->lines, &pool, &kinds));
  int64_t longest = 0;
  for (int kind = 0; kind < kinds.count; kind++)
    if (kinds.start[kind + 1] - kinds.start[kind] > longest)
      longest = kinds.start[kind + 1] - kinds.start[kind];
  FormStage stage = {model,
                     &result->certificate.compact,
                     NULL,
                     TAKE(&pool, bool, mdp->states),
                     TAKE(&pool, const double *, mdp->states),
                     TAKE(&pool, double, longest * mdp->actions)};
  double *most = TAKE(&pool, double, 2 * (int64_t)kinds.count + 1); /* two slopes for each kind */
  TRY(pool_agree(model->context, &pool));
  double *bands = most + 2 * kinds.count;
  for (int64_t i = 0, cursor = 0; i < model->layout.deciding; i++) {
    load_stage(&stage, i, &cursor);
    for (int kind = 0; kind < kinds.count; kind++) {
      const int count = list_rows(&stage, i, kinds.state + kinds.start[kind],
                                  kinds.start[kind + 1] - kinds.start[kind]);
      rule_slopes(stage.rows, mdp->actions, NULL, count, most + 2 * kind);
      *bands = greater(*bands, rule_bands(stage.rows, mdp->actions, NULL, count));
    }
  }
  max_over_ranks(model->context, most, 2 * kinds.count + 1);
  result->is_threshold = true;
  result->bands = (int)most[2 * kinds.count];
  for (int kind = 0; kind < kinds.count; kind++)
    result->is_threshold &= fmin(most[2 * kind], most[2 * kind + 1]) < rule_rounding;
  return ISOMDP_OK;
}
