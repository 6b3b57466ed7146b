/* Matrix-free products with the stationary flow equations. Each rank applies the rows of P of its
 * own states. The results are then summed over the ranks for A, and gathered for A'. */
#include "linear/stationary_lp.h"

#include "model/state_graph.h"

Code stationary_flow_create(const Model *model, Pool *pool, StationaryFlow *flow) {
  const Mdp *mdp = &model->mdp;
  *flow = (StationaryFlow){model, mdp->initial, NULL};
  if (!mdp->stationary || mdp->discount < 1) return ISOMDP_OK;
  const StateGraph *graph = NULL;
  double *supply = TAKE(pool, double, mdp->states);
  int *first = TAKE(pool, int, mdp->states);
  int *leader = TAKE(pool, int, mdp->states);
  TRY(pool_agree(model->context, pool));
  TRY(state_graph(model, REACHABLE_GRAPH, &graph));
  for (int x = mdp->states - 1; x >= 0; x--) first[graph->kind[x]] = x;
  for (int x = 0; x < mdp->states; x++)
    supply[leader[x] = first[graph->kind[x]]] += mdp->initial[x];
  *flow = (StationaryFlow){model, supply, leader};
  return ISOMDP_OK;
}

void stationary_flow_multiply(const StationaryFlow *flow, const double *by_pair, double *by_state) {
  const Model *model = flow->model;
  const int actions = model->mdp.actions;
  zero_doubles(by_state, model->mdp.states);
  for (int j = model->layout.first_state * actions; j < model->layout.end_state * actions; j++) {
    const Row row = transition_row(model_transition(model, 0), j);
    row_add(by_state, -model->mdp.discount * by_pair[j], &row);
    by_state[j / actions] += by_pair[j];
    if (flow->leader) by_state[flow->leader[j / actions]] += by_pair[j];
  }
  sum_over_ranks(model->context, by_state, model->mdp.states);
}

void stationary_flow_transpose(const StationaryFlow *flow, const double *by_state,
                               double *by_pair) {
  const Model *model = flow->model;
  const int actions = model->mdp.actions;
  for (int j = model->layout.first_state * actions; j < model->layout.end_state * actions; j++) {
    const Row row = transition_row(model_transition(model, 0), j);
    by_pair[j] = by_state[j / actions] - model->mdp.discount * row_dot(&row, by_state) +
                 (flow->leader ? by_state[flow->leader[j / actions]] : 0);
  }
  layout_gather_states(&model->layout, by_pair, sizeof *by_pair * (size_t)actions);
}
