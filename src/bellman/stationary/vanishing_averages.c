/* Warns when a long-run average is 0 only because the process always terminates, in which case the
 * user probably means a total. */
#include "bellman/stationary/stationary.h"

#include <math.h>

/* The places where a table, the cost or a usage, can be nonzero among the allowed pairs. */
enum {
  ON_THE_WAY,   /* in a state that can be left */
  IN_COMPONENT, /* in a pair that some policy can take for ever */
  IN_LONG_RUN,  /* in a pair that the result's policy takes for ever */
  PLACES
};

static bool is_absorbing(const Model *model, int state) {
  for (int j = state * model->mdp.actions; j < (state + 1) * model->mdp.actions; j++) {
    const Row row = transition_row(model_transition(model, 0), j);
    for (int e = 0; model_cost(model, 0)[j] < INFINITY && e < row.length; e++)
      if (row.value[e] > 0 && row_column(&row, e) != state) return false;
  }
  return true;
}

/* Collective. Returns whether the average of c's usage, or of the cost for NULL, vanishes because
 * the process terminates. `absorbing` [X] is valid in this rank's states, and `ends` says whether
 * all of the policy's recurrent states are absorbing. */
static bool vanishes(const Stationary *self, const double *occupation, const Constraint *c,
                     const bool *absorbing, bool ends) {
  const Model *model = self->model;
  const bool *inside = self->end_gain.inside;
  const int actions = model->mdp.actions;
  const Row whole = model_table(model, c, 0);
  const Row table =
      row_slice(&whole, model->layout.first_state * actions, model->layout.end_state * actions);
  double found[PLACES] = {0};
  for (int e = 0; e < table.length; e++) {
    const int j = row_column(&table, e);
    if (table.value[e] == 0 || model_cost(model, 0)[j] == INFINITY) continue;
    found[ON_THE_WAY] += !absorbing[j / actions];
    found[IN_COMPONENT] += inside[j];
    found[IN_LONG_RUN] += occupation[j] > 0;
  }
  max_over_ranks(model->context, found, PLACES);
  if (found[ON_THE_WAY] == 0) return false;
  return found[IN_COMPONENT] == 0 || (ends && found[IN_LONG_RUN] == 0) || model->ended;
}

Code warn_of_vanishing_averages(Stationary *self, const double *occupation) {
  const Model *model = self->model;
  Context *context = model->context;
  ScratchPool pool = {0};
  bool *absorbing = TAKE(&pool, bool, model->mdp.states);
  TRY(pool_agree(context, &pool));
  bool goes_on = false;
  for (int x = model->layout.first_state; x < model->layout.end_state; x++) {
    absorbing[x] = is_absorbing(model, x);
    for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++)
      goes_on |= !absorbing[x] && occupation[j] > 0;
  }
  const bool ends = !any_rank(context, goes_on);
  if (vanishes(self, occupation, NULL, absorbing, ends))
    say(context, ISOMDP_LOG_WARNING,
        "the objective is the long-run average, to which a run that ends adds nothing; for its "
        "total, give --criterion total (criterion=\"total\" in Python)");
  const char *first = NULL;
  int count = 0;
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (vanishes(self, occupation, &model->limits.constraints[n], absorbing, ends) && count++ == 0)
      first = model->limits.constraints[n].name;
  if (first)
    say(context, ISOMDP_LOG_WARNING,
        "the limit of '%.80s'%s bounds the long-run average of a stage, to which a run that ends "
        "adds nothing; to limit its total, give --criterion total (criterion=\"total\" in Python)",
        first, count > 1 ? ", like others," : "");
  return ISOMDP_OK;
}
