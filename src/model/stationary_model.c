/* Checks and dead ends for an infinite horizon. The viable states are the greatest fixed
 * point of
 *
 *     S = {x : some allowed action u has P(y | x, u) = 0 for all y outside S},
 *
 * which is found by pruning pairs until nothing changes. */
#include "model/stationary_model.h"

#include "model/state_graph.h"
#include "transition/sparse_transition.h"

Code stationary_check_constraint(const Model *model, const Constraint *c) {
  Context *context = model->context;
  if (c->per_stage && model->mdp.stationary)
    return BAD_INPUT(
        context,
        "constraint '%s' is per stage, and under such a limit no one rule suits every stage of an "
        "infinite horizon; limit the %s instead, with one number per horizon",
        c->name,
        model->mdp.discount < 1 ? "discounted total"
                                : (model->mdp.is_total ? "total" : "long-run average"));
  if (((const Row *)c->usage.terminal)->length > 0)
    return BAD_INPUT(context,
                     "constraint '%s' has a terminal usage, but an infinite horizon has no end",
                     c->name);
  if (c->discount != model->mdp.discount)
    return BAD_INPUT(context,
                     "constraint '%s' has the discount %.15g, but with an infinite horizon it must "
                     "share the problem's, %.15g",
                     c->name, c->discount, model->mdp.discount);
  return ISOMDP_OK;
}

Code stationary_check(const Model *model) {
  const double *terminal = model->mdp.cost.terminal;
  for (int j = 0; j < model->mdp.pairs; j += model->mdp.actions)
    if (terminal[j] != 0)
      return BAD_INPUT(
          model->context,
          "there is a terminal payoff, but an infinite horizon has no end to pay it at");
  for (int n = 0; n < model->limits.constraint_count; n++)
    TRY(stationary_check_constraint(model, &model->limits.constraints[n]));
  return ISOMDP_OK;
}

static bool leaves(const Row *row, const int32_t *set, int32_t own) {
  for (int e = 0; e < row->length; e++)
    if (row->value[e] != 0 && set[row_column(row, e)] != own) return true;
  return false;
}

/* Drops the state's pairs that can leave its set, and returns whether none is left. */
static bool prune_state(const Model *model, int x, bool *kept, int32_t *set, bool *dropped) {
  bool any = false;
  for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++) {
    const Row row = transition_row(model_transition(model, 0), j);
    if (kept[j] && leaves(&row, set, set[x])) {
      kept[j] = false;
      *dropped = true;
    }
    any |= kept[j];
  }
  if (!any) set[x] = -1;
  return !any;
}

/* The passes alternate in direction, so that a removal propagates along a chain of states in one
 * pass. */
bool stationary_prune(const Model *model, bool *kept, int32_t *set) {
  const Layout *layout = &model->layout;
  bool dropped = false;
  for (bool news = true, upward = true; news; upward = !upward) {
    news = false;
    for (int n = layout->first_state; n < layout->end_state; n++) {
      const int x = upward ? n : layout->first_state + layout->end_state - 1 - n;
      if (set[x] >= 0) news |= prune_state(model, x, kept, set, &dropped);
    }
    layout_gather_states(layout, set, sizeof *set);
    news = any_rank(model->context, news);
  }
  return any_rank(model->context, dropped);
}

static bool has_no_action(const Mdp *mdp, const double *cost, int x) {
  for (int j = x * mdp->actions; j < (x + 1) * mdp->actions; j++)
    if (cost[j] < INFINITY) return false;
  return true;
}

/* Local. Allows action 0 again in each dead state, as a transition to itself at no cost. */
static Code park_dead_states(Model *model, Model *viable, double *cost, Pool *scratch) {
  const bool *dead = viable->dead.every;
  for (int64_t x = 0; x < model->mdp.states; x++)
    if (dead[x]) cost[x * model->mdp.actions] = 0;
  return model_park_states(model, model_transition(model, 0), dead, scratch,
                           &viable->mdp.transition);
}

/* Fails and names a dead end: `start` if it has no allowed action, or else the first state that has
 * none. */
static Code refuse_start(Model *model, int start) {
  char phrases[2][PHRASE_SIZE];
  int state = start;
  for (int x = 0; !has_no_action(&model->mdp, model_cost(model, 0), state); x++) state = x;
  model->dead_end = state;
  return BAD_INPUT(model->context,
                   "%s has no allowed action, and from %s, where a run can start, no policy can "
                   "keep clear of such dead ends for ever",
                   state_phrase(&model->names, state, phrases[0]),
                   state_phrase(&model->names, start, phrases[1]));
}

Code stationary_remove_dead_ends(Model *model) {
  ScratchPool scratch = {0};
  Context *context = model->context;
  const Mdp *mdp = &model->mdp;
  Model *viable = TAKE(&model->pool, Model, 1);
  double *cost = TAKE(&model->pool, double, mdp->pairs);
  bool *dead = TAKE(&model->pool, bool, mdp->states);
  StateGraph *graphs = state_graphs_create(model, &model->pool);
  bool *kept = TAKE(&scratch, bool, mdp->pairs);
  int32_t *set = TAKE(&scratch, int32_t, mdp->states);
  TRY(pool_agree(context, &model->pool));
  TRY(pool_agree(context, &scratch));
  for (int j = 0; j < mdp->pairs; j++) kept[j] = model_cost(model, 0)[j] < INFINITY;
  stationary_prune(model, kept, set);
  layout_gather_states(&model->layout, kept, sizeof *kept * (size_t)mdp->actions);
  for (int j = 0; j < mdp->pairs; j++) cost[j] = kept[j] ? model_cost(model, 0)[j] : INFINITY;
  for (int x = 0; x < mdp->states; x++) {
    dead[x] = set[x] < 0;
    if (dead[x] && mdp->initial[x] > 0) return refuse_start(model, x);
  }
  *viable = *model;
  viable->mdp.cost.every = cost;
  viable->dead = (Staged){.every = dead};
  viable->graphs = graphs;
  viable->assembled = true;
  model->viable = viable->viable = viable;
  return agree(context, park_dead_states(model, viable, cost, &scratch));
}

Code stationary_gather_rows(const Model *model, Pool *pool, RowLists *all) {
  const Transition *p = model_transition(model, 0);
  const int pairs = model->mdp.pairs;
  double entries = (double)p->entries;
  sum_over_ranks(model->context, &entries, 1);
  TRY(memory_check(model->context, 40 * entries, "a copy of the model on each rank"));
  const RowLists rows = *all = row_lists_create(pairs, (int64_t)entries, pool);
  TRY(pool_agree(model->context, pool));
  for (int j = 0; j < pairs; j++) rows.start[j + 1] = transition_row(p, j).length;
  layout_gather_states(&model->layout, rows.start + 1,
                       sizeof *rows.start * (size_t)model->mdp.actions);
  for (int j = 0; j < pairs; j++) {
    const Row row = transition_row(p, j);
    rows.start[j + 1] += rows.start[j];
    for (int e = 0; e < row.length; e++) {
      rows.column[rows.start[j] + e] = row_column(&row, e);
      rows.value[rows.start[j] + e] = row.value[e];
    }
  }
  layout_gather_rows(&model->layout, rows.start, model->mdp.actions, rows.column, sizeof(int64_t));
  layout_gather_rows(&model->layout, rows.start, model->mdp.actions, rows.value, sizeof(double));
  return ISOMDP_OK;
}
