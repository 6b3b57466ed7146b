/* Removal of dead ends. A restriction of the model (restriction.h, or stationary_model.h for an
 * infinite horizon) forbids every action that can lead to one. If an initial state then has no
 * action left, a forward search finds a dead end to name in the error message. */
#include "model/dead_ends.h"

#include <stdio.h>

#include "model/restriction.h"
#include "model/stationary_model.h"

/* Returns the state's first allowed pair at local stage i, or -1. */
static int first_allowed(const Model *model, int64_t i, int state) {
  const double *cost = model_allowed(model, i);
  for (int j = state * model->mdp.actions; j < (state + 1) * model->mdp.actions; j++)
    if (cost[j] < INFINITY) return j;
  return -1;
}

static bool has_dead_ends(const Model *model) {
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    if (i > 0 && model_allowed(model, i) == model_allowed(model, i - 1)) continue;
    for (int x = 0; x < model->mdp.states; x++)
      if (first_allowed(model, i, x) < 0) return true;
  }
  return false;
}

static Code refuse(const Model *model, int64_t i, int state) {
  char name[PHRASE_SIZE] = "";
  char number[NUMBER_SIZE];
  const Names *names = &model->names;
  if (names->states)
    snprintf(name, sizeof name, " ('%.80s'%s%.80s)", names->states[state],
             names->kinds ? " of " : "", names->kinds ? names->kinds[names->kind[state]] : "");
  return BAD_INPUT(
      model->context,
      "at stage %.80s, state %d%s has no allowed action, and no policy can keep clear of such dead "
      "ends",
      model_stage_text(model, layout_stage(&model->layout, i), number), state, name);
}

/* Collective. Every allowed action of a dead state can lead to another dead state, so following any
 * of them ends in a state with no allowed action. `next` [2X] is scratch. */
static Code follow_to_dead_end(Model *model, int start, double *next) {
  const Layout *layout = &model->layout;
  const int states = model->mdp.states;
  double *beyond = next + states; /* the dead states of the next rank's first stage */
  const bool *first = layout->count > 0 ? model_dead(model->viable, 0) : NULL;
  for (int x = 0; x < states; x++) next[x] = first && first[x];
  layout_shift_earlier(layout, next, beyond, states);
  double state = start;
  double found = -1;
  Code code = ISOMDP_OK;
  layout_receive_from_earlier(layout, &state, 1);
  for (int64_t i = 0; i < layout->deciding && state >= 0; i++) {
    const int pair = first_allowed(model, i, (int)state);
    if (pair < 0) {
      found = state;
      code = refuse(model, i, (int)state);
    }
    const Row row = pair < 0 ? no_usage : transition_row(model_transition(model, i), pair);
    const bool *dead = i + 1 < layout->count ? model_dead(model->viable, i + 1) : NULL;
    state = -1;
    for (int e = 0; e < row.length && state < 0; e++) {
      const int target = row_column(&row, e);
      if (row.value[e] > 0 && (dead ? dead[target] : beyond[target] != 0)) state = target;
    }
  }
  layout_send_to_later(layout, &state, 1);
  max_over_ranks(model->context, &found, 1);
  model->dead_end = (int)found;
  return agree(model->context, code);
}

Code remove_dead_ends(Model *model) {
  Context *context = model->context;
  model->viable = model;
  if (!any_rank(context, has_dead_ends(model))) return ISOMDP_OK;
  if (model->mdp.stationary) return stationary_remove_dead_ends(model);
  Model *viable = NULL;
  TRY(model_restrict(model, &(Ceilings){.cost = INFINITY}, &model->pool, &viable));
  viable->assembled = true;
  model->viable = viable;
  const int start = model_dead_start(viable);
  if (start < 0) return ISOMDP_OK;
  char state[PHRASE_SIZE];
  if (model->mdp.periodic)
    return BAD_INPUT(context,
                     "from %s, where a run can start, no policy can keep clear of the states that "
                     "have no allowed action at some stage of the period",
                     state_phrase(&model->names, start, state));
  double *scratch = TAKE(&model->pool, double, 2 * (int64_t)model->mdp.states);
  TRY(pool_agree(context, &model->pool));
  return follow_to_dead_end(model, start, scratch);
}
