/* Rank 0 gathers the graph and finds its strongly connected components by Tarjan's algorithm. The
 * maximal end components follow by alternating that search with the removal of the pairs that can
 * leave their component, until no more are removed. */
#include "bellman/stationary/chain/components.h"

#include "base/digraph.h"

#include <limits.h>

#include "model/stationary_model.h"

/* A model of many kinds, each with fewer states than this, gains nothing from an order by
 * components. */
enum { SMALLEST_KIND = 32 };

Components components_create(const Model *model, Pool *pool) {
  return (Components){.of_state = TAKE(pool, int32_t, model->mdp.states),
                      .closed = TAKE(pool, bool, model->mdp.states)};
}

/* Lists the distinct successors of each of this rank's states, and stores their counts in `degree`.
 * Returns the total. */
static int64_t list_targets(const PolicyChain *chain, int32_t *last_source, int32_t *degree,
                            int32_t *target) {
  const Choices *choices = &chain->choices;
  int64_t count = 0;
  for (int x = 0; x < chain->shell.states; x++) {
    const int64_t before = count;
    for (int n = choices->start[x]; n < choices->start[x + 1]; n++) {
      const Row row = transition_row(chain->shell.p, choices->pair[n]);
      for (int e = 0; e < row.length; e++) {
        const int next = row_column(&row, e);
        if (row.value[e] == 0 || last_source[next] == x + 1) continue;
        last_source[next] = x + 1;
        target[count++] = next;
      }
    }
    degree[x] = (int32_t)(count - before);
  }
  return count;
}

/* Gathers the graph on rank 0, and returns whether that succeeded. */
static bool gather_graph(PolicyChain *chain, Pool *pool, Digraph *graph) {
  const Context *context = chain->context;
  const ShellMatrix *shell = &chain->shell;
  int64_t most = 0;
  for (int n = 0; n < chain->choices.start[shell->states]; n++)
    most += transition_row(shell->p, chain->choices.pair[n]).length;
  int32_t *last_source = TAKE(pool, int32_t, shell->p->states);
  int32_t *own = TAKE(pool, int32_t, most);
  int *counts = TAKE(pool, int, 2 * (int64_t)context->ranks);
  graph->start = TAKE(pool, int32_t, (int64_t)shell->p->states + 1);
  if (!chain_check_pool(chain, pool)) return false;
  const int64_t count = list_targets(chain, last_source, graph->start + 1 + shell->first, own);
  double total = (double)count;
  sum_over_ranks(context, &total, 1);
  graph->target = TAKE(pool, int32_t, total > INT_MAX ? -1 : context->rank ? 0 : (int64_t)total);
  if (!chain_check_pool(chain, pool)) return false;
  layout_gather_states(&shell->model->layout, graph->start + 1, sizeof *graph->start);
  for (int x = 0; x < shell->p->states; x++) graph->start[x + 1] += graph->start[x];
  int *places = counts + context->ranks;
  const int sent = (int)count;
  MPI_Gather(&sent, 1, MPI_INT, counts, 1, MPI_INT, 0, context->comm);
  for (int rank = 1; rank < context->ranks; rank++)
    places[rank] = places[rank - 1] + counts[rank - 1];
  MPI_Gatherv(own, sent, MPI_INT32_T, graph->target, counts, places, MPI_INT32_T, 0, context->comm);
  return true;
}

void components_find(PolicyChain *chain, const double *start, Components *components) {
  const Context *context = chain->context;
  const int states = chain->shell.p->states;
  ScratchPool pool = {0};
  StrongComponents found = strong_components_create(context->rank == 0 ? states : 0, &pool);
  Digraph graph = {.nodes = states};
  components->count = components->reached = 0;
  if (!gather_graph(chain, &pool, &graph)) {
    memset(components->of_state, 0, sizeof(int32_t) * (size_t)states);
    components->count = components->reached = components->closed[0] = 1;
  } else if (context->rank == 0) {
    found.of_node = components->of_state;
    strong_components_find(&graph, start, &found);
    strong_components_complete(&graph, &found);
    components->count = found.count;
    components->reached = found.reached;
    for (int n = 0; n < found.count; n++)
      components->closed[n] = component_is_closed(&graph, &found, n);
  }
  MPI_Bcast(&components->count, 1, MPI_INT, 0, context->comm);
  MPI_Bcast(&components->reached, 1, MPI_INT, 0, context->comm);
  MPI_Bcast(components->of_state, states, MPI_INT32_T, 0, context->comm);
  MPI_Bcast(components->closed, components->count, MPI_C_BOOL, 0, context->comm);
}

/* Numbers the components consecutively, omitting those that have no state left. */
static void renumber(PolicyChain *chain, Components *components) {
  const int states = chain->shell.p->states;
  ScratchPool pool = {0};
  int32_t *number = TAKE(&pool, int32_t, components->count);
  const bool ready = chain_check_pool(chain, &pool);
  if (ready) components->count = 0;
  for (int x = 0; ready && x < states; x++) {
    const int32_t old = components->of_state[x];
    if (old >= 0 && number[old] == 0) number[old] = ++components->count;
    if (old >= 0) components->of_state[x] = number[old] - 1;
  }
}

/* Makes the chain's choices those pairs of this rank that are `kept` [X*U] or, if that is NULL,
 * allowed. */
static void choose_pairs(const PolicyChain *chain, const bool *kept) {
  const ShellMatrix *shell = &chain->shell;
  const Choices *choices = &chain->choices;
  const int actions = shell->model->mdp.actions;
  const double *cost = model_cost(shell->model, 0);
  for (int x = 0, n = 0; x < shell->states; choices->start[++x] = n)
    for (int j = (shell->first + x) * actions; j < (shell->first + x + 1) * actions; j++)
      if (kept ? kept[j] : cost[j] < INFINITY) choices->pair[n++] = j;
}

/* Orders the states by a counting sort. `place` [components + 1] starts as zeros. */
static void sort_by_component(PolicyChain *chain, const Components *found, int32_t *place) {
  const int states = chain->shell.p->states;
  int32_t *order = TAKE(&chain->pool, int32_t, states);
  if (!chain_check_pool(chain, &chain->pool)) return;
  for (int x = 0; x < states; x++) place[found->of_state[x] + 1]++;
  for (int n = 0; n < found->count; n++) place[n + 1] += place[n];
  for (int x = 0; x < states; x++) order[place[found->of_state[x]]++] = x;
  chain->state_order = order;
}

void components_order_states(PolicyChain *chain) {
  const Model *model = chain->shell.model;
  if (chain->largest_component > 0) return;
  chain->largest_component = chain->largest_kind;
  if ((chain->largest_kind < SMALLEST_KIND && chain_has_many_kinds(chain)) ||
      any_rank(chain->context, is_large_product(chain->shell.p)))
    return;
  ScratchPool pool = {0};
  Components found = components_create(model, &pool);
  PolicyChain all = *chain; /* with all allowed actions in place of the policy */
  all.choices = choices_create(&chain->shell, &pool);
  int32_t *size = TAKE(&pool, int32_t, model->mdp.states);
  int32_t *place = TAKE(&pool, int32_t, model->mdp.states + 1L);
  if (!chain_check_pool(chain, &pool)) return;
  choose_pairs(&all, NULL);
  components_find(&all, model->mdp.initial, &found);
  if (all.fault) return; /* The other solvers may still fit in memory. */
  int largest = 0;
  for (int x = 0; x < model->mdp.states; x++) largest += ++size[found.of_state[x]] > largest;
  chain->largest_component = largest;
  if (2 * largest <= chain->largest_kind) sort_by_component(chain, &found, place);
}

void end_components_find(PolicyChain *chain, Components *components, bool *inside) {
  const ShellMatrix *shell = &chain->shell;
  const Model *model = shell->model;
  const int actions = model->mdp.actions;
  for (int j = shell->first * actions, n = 0; n < shell->pairs; n++, j++)
    inside[j] = model_cost(model, 0)[j] < INFINITY;
  do {
    choose_pairs(chain, inside);
    components_find(chain, model->mdp.initial, components);
  } while (stationary_prune(model, inside, components->of_state));
  renumber(chain, components);
}
