/* Which states have an admissible policy, and the errors and outcomes that follow from that alone.
 */
#include "bellman/total/total.h"

static bool is_limited(const Model *model, int n) {
  return isfinite(model->limits.lower[n]) || isfinite(model->limits.upper[n]);
}

/* Unmarks the choices that use something that is limited. */
static void drop_users(const Total *self, bool *kept) {
  const Model *model = self->model;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    if (!is_limited(model, n)) continue;
    row_expand(model_usage(model, &model->limits.constraints[n], 0), model->mdp.pairs, self->table);
    for (int c = 0; c < self->graph.choices; c++) kept[c] &= self->table[self->graph.pair[c]] == 0;
  }
}

void total_find_admissible(Total *self, bool with_limits) {
  ChoiceGraph *graph = &self->graph;
  const double *cost = model_cost(self->model, 0);
  bool *is_free = self->paths.inside;
  for (int c = 0; c < graph->choices; c++)
    is_free[c] = !self->must_arrive && cost[graph->pair[c]] == 0;
  if (with_limits) drop_users(self, is_free);
  bool is_all_free = !self->must_arrive;
  for (int c = 0; c < graph->choices; c++) is_all_free &= is_free[c];
  self->paths.is_all_free = is_all_free;
  memset(self->usable, true, (size_t)graph->choices);
  for (int x = 0; x < graph->states; x++) {
    self->admissible[x] = true;
    self->stay[x] = NO_CHOICE;
    self->toward[x] = graph->first[x] < graph->first[x + 1] ? graph->first[x] : NO_CHOICE;
  }
  if (is_all_free) return;
  if (!self->must_arrive) end_components(graph, NULL, is_free, self->paths.end_component);
  for (int c = graph->choices - 1; c >= 0; c--)
    if (is_free[c]) self->stay[graph->owner[c]] = c;
  almost_surely(graph, self->model->mdp.goal, self->stay, self->usable, self->admissible,
                self->toward);
}

static int hopeless_start(const Total *self) {
  for (int x = 0; x < self->graph.states; x++)
    if (self->model->mdp.initial[x] > 0 && !self->admissible[x]) return x;
  return -1;
}

Code total_refuse(const Total *self, const int32_t *actions) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  char phrases[2][PHRASE_SIZE];
  int pair = -1;
  for (int x = 0; x < mdp->states; x++) {
    const int j = x * mdp->actions + actions[x];
    if (actions[x] >= 0 && (pair < 0 || model_cost(model, 0)[j] < model_cost(model, 0)[pair]))
      pair = j;
  }
  return BAD_INPUT(model->context,
                   "the total is unbounded: a policy can return to %s and take %s as often as it "
                   "likes, and gains each time; give a discount below 1, or --criterion average",
                   state_phrase(&model->names, pair / mdp->actions, phrases[0]),
                   action_phrase(&model->names, pair % mdp->actions, phrases[1]));
}

/* A state without an admissible policy is avoided, unless a run gains for ever from there. That
 * shows as a cycle of negative cost, if runs may stop anywhere. */
static Code check_traps(Total *self) {
  ChoiceGraph *graph = &self->graph;
  PricedPaths *paths = &self->paths;
  const Mdp *mdp = &self->model->mdp;
  const double *cost = model_cost(self->model, 0);
  bool gains = false;
  for (int c = 0; c < graph->choices; c++) {
    gains |= !self->admissible[graph->owner[c]] && cost[graph->pair[c]] < 0;
  }
  if (!gains) return ISOMDP_OK;
  for (int c = 0; c < graph->choices; c++) self->cost[c] = cost[graph->pair[c]];
  memset(self->usable, true, (size_t)graph->choices);
  choice_components(graph, self->usable, mdp->initial, &paths->components);
  for (int c = 0; c < graph->choices; c++) self->usable[c] = !self->admissible[graph->owner[c]];
  drop_users(self, self->usable);
  for (int x = 0; x < graph->states; x++) {
    self->mass[x] = paths->components.of_node[x] < paths->components.reached;
    self->stay[x] = graph->first[x];
  }
  paths->root = self->mass;
  paths->goal_value = 0;
  for (priced_paths_start(paths); !paths->is_done;) priced_paths_advance(paths);
  paths->root = mdp->initial;
  for (int x = 0; paths->has_cycle && x < graph->states; x++)
    if (paths->cycle[x] != NO_CHOICE) paths->cycle[x] = graph->pair[paths->cycle[x]] % mdp->actions;
  total_find_admissible(self, true);
  memcpy(paths->choice, self->toward, sizeof(int32_t) * (size_t)graph->states);
  if (paths->has_cycle) return total_refuse(self, paths->cycle);
  if (!isnan(self->multiplier[0])) total_start_paths(self);
  return ISOMDP_OK;
}

static Code examine_start(Total *self, char reason[MESSAGE_SIZE]) {
  const Model *model = self->model;
  char state[PHRASE_SIZE];
  if (!self->must_arrive && !self->paths.is_all_free) TRY(check_traps(self));
  const int start = hopeless_start(self);
  if (start < 0) return ISOMDP_OK;
  state_phrase(&model->names, start, state);
  if (self->must_arrive) {
    snprintf(reason, MESSAGE_SIZE, "no policy reaches the goal with probability 1 from %s", state);
    return ISOMDP_OK;
  }
  total_find_admissible(self, false);
  const int endless = hopeless_start(self);
  total_find_admissible(self, true);
  if (!isnan(self->multiplier[0])) total_start_paths(self);
  if (endless >= 0)
    return BAD_INPUT(model->context,
                     "the total is not finite: from %s, every policy may go on for ever with "
                     "payoffs that are not 0; give a discount below 1, or --criterion average",
                     state_phrase(&model->names, endless, state));
  snprintf(reason, MESSAGE_SIZE,
           "from %s, every policy may go on for ever and keep using what a constraint limits",
           state);
  return ISOMDP_OK;
}

Code total_is_infeasible(Total *self, char reason[MESSAGE_SIZE], bool *infeasible) {
  *reason = '\0';
  TRY(agree(self->model->context, self->is_worker ? examine_start(self, reason) : ISOMDP_OK));
  total_share(self, reason, MESSAGE_SIZE, 1);
  *infeasible = *reason != '\0';
  return ISOMDP_OK;
}

void total_admissible(Total *self, bool *pair, bool *stay) {
  const Mdp *mdp = &self->model->mdp;
  ChoiceGraph *graph = &self->graph;
  const StrongComponents *found = &self->paths.components;
  if (self->is_worker) {
    bool *is_free = memset(self->paths.inside, self->paths.is_all_free, (size_t)graph->choices);
    end_components(graph, NULL, is_free, self->paths.end_component);
    choice_components(graph, self->usable, mdp->initial, &self->paths.components);
    memset(pair, false, (size_t)mdp->pairs);
    for (int c = 0; c < graph->choices; c++)
      pair[graph->pair[c]] = self->usable[c] && found->of_node[graph->owner[c]] < found->reached;
    for (int x = 0; x < mdp->states; x++)
      stay[x] = self->stay[x] != NO_CHOICE || self->paths.end_component[x] >= 0;
  }
  self->multiplier[0] = NAN;
  total_share(self, pair, mdp->pairs, sizeof *pair);
  total_share(self, stay, mdp->states, sizeof *stay);
}
