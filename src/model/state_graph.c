/* The reachable states of a model, and the connected components (kinds) of its transition graph.
 * Breadth-first search finds the states, and union-find with path halving joins them. Each rank
 * follows the transitions that it holds, and the ranks merge their components until nothing
 * changes. */
#include "model/state_graph.h"

typedef struct {
  int64_t begin, end;
} Run;

typedef struct {
  const Model *model;
  int *parent; /* [X]: a lower state of the same kind, itself, or -1 if it is not reached */
  int *queue;  /* [X] */
  int queued, sets;
  int *followed; /* by run: how many states of the queue have been expanded */
  Run *run;      /* the distinct runs of local stages with one transition matrix */
  int64_t runs;
  bool whole;
} Search;

static void reach(Search *self, int x) {
  if (self->parent[x] >= 0) return;
  self->sets++;
  self->parent[x] = x;
  self->queue[self->queued++] = x;
}

static int root(const Search *self, int x) {
  while (self->parent[x] != x) x = self->parent[x] = self->parent[self->parent[x]];
  return x;
}

static void join(Search *self, int x, int y) {
  if (self->parent[x] == self->parent[y]) return;
  reach(self, y);
  const int a = root(self, x);
  const int b = root(self, y);
  self->parent[a > b ? a : b] = a > b ? b : a;
  self->sets -= a != b;
}

static bool is_ever_allowed(const Model *model, int64_t pair, int64_t begin, int64_t end) {
  for (int64_t i = begin; i < end; i++)
    if (model_allowed(model, i)[pair] < INFINITY) return true;
  return false;
}

static void follow(Search *self, int x, int64_t begin, int64_t end) {
  const int actions = self->model->mdp.actions;
  if (x < self->model->layout.first_state || x >= self->model->layout.end_state) return;
  for (int64_t j = (int64_t)x * actions; j < ((int64_t)x + 1) * actions; j++) {
    if (!self->whole && !is_ever_allowed(self->model, j, begin, end)) continue;
    const Row row = transition_row(model_transition(self->model, begin), j);
    for (int e = 0; e < row.length; e++)
      if (row.value[e] != 0) join(self, x, row_column(&row, e));
  }
}

static bool is_one_kind(const Search *self) {
  return self->queued == self->model->mdp.states && self->sets == 1;
}

/* Expands the queue for one run of stages at a time, since a matrix's rows are contiguous in
 * memory. The first run usually finds everything. */
static void follow_queue(Search *self) {
  for (int before = -1; before < self->queued;) {
    before = self->queued;
    for (int64_t run = 0; run < self->runs; run++)
      for (int *next = &self->followed[run]; *next < self->queued && !is_one_kind(self); ++*next)
        follow(self, self->queue[*next], self->run[run].begin, self->run[run].end);
  }
}

/* Collective. Joins each state to its lowest root on any rank, and returns whether that changed
 * anything. */
static bool compare_notes(Search *self, double *lowest) {
  const int states = self->model->mdp.states;
  bool news = false;
  for (int x = 0; x < states; x++)
    lowest[x] = self->parent[x] < 0 ? -INFINITY : -(double)root(self, x);
  max_over_ranks(self->model->context, lowest, states);
  for (int x = 0; x < states; x++) {
    if (isinf(lowest[x]) || (self->parent[x] >= 0 && root(self, x) == (int)-lowest[x])) continue;
    reach(self, x);
    join(self, x, (int)-lowest[x]);
    news = true;
  }
  return any_rank(self->model->context, news);
}

static void number_kinds(const Search *self, StateGraph *graph) {
  int *size = self->queue;
  for (int x = 0; x < self->model->mdp.states; x++) {
    graph->kind[x] = -1;
    if (self->parent[x] < 0) continue;
    if (root(self, x) == x) size[graph->kinds] = 0;
    graph->kind[x] = root(self, x) == x ? graph->kinds++ : graph->kind[root(self, x)];
    if (++size[graph->kind[x]] > graph->largest) graph->largest++;
    graph->reached++;
  }
}

/* Collective. Measures the lower and upper bandwidth of P, including the zeros stored at the ends
 * of a row. A wide band is of no use, so the measurement stops once the band is known to be
 * wide. */
static void measure_band(const Search *self, StateGraph *graph) {
  const Mdp *mdp = &self->model->mdp;
  double band[2] = {0};
  for (int64_t run = 0; run < self->runs && 4 * (band[0] + band[1]) < mdp->states; run++) {
    const Transition *p = model_transition(self->model, self->run[run].begin);
    for (int x = 0, j = 0; x < mdp->states; x++)
      for (int u = 0; u < mdp->actions; u++) {
        const Row row = transition_row(p, j++);
        if (row.length == 0) continue;
        band[0] = greater(band[0], x - row_column(&row, 0));
        band[1] = greater(band[1], row_column(&row, row.length - 1) - x);
      }
  }
  max_over_ranks(self->model->context, band, 2);
  if (4 * (band[0] + band[1]) >= mdp->states) return;
  graph->down = (int)band[0];
  graph->up = (int)band[1];
}

/* Joins the states of each named kind. `last` [kinds] is scratch. */
static void join_named_kinds(Search *self, double *last) {
  const int32_t *kind = self->model->names.kind;
  for (int x = 0; x < self->model->mdp.states; x++) last[kind[x]] = x;
  for (int x = 0; x < self->model->mdp.states; x++) join(self, x, (int)last[kind[x]]);
}

/* Lists the runs, without those that only repeat an earlier matrix with the same allowed actions.
 */
static void find_runs(Search *self) {
  const Model *model = self->model;
  ScratchPool pool = {0};
  Interner seen = {0};
  for (Run run = {0}; run.end < model->layout.deciding; run.begin = run.end) {
    const Transition *p = model_transition(model, run.begin);
    bool is_new = false;
    for (; run.end < model->layout.deciding && model_transition(model, run.end) == p; run.end++) {
      const void *key[] = {p, self->whole ? NULL : model_allowed(model, run.end)};
      is_new = is_new || interner_is_new(&seen, &pool, key, sizeof key);
    }
    if (is_new) self->run[self->runs++] = run;
  }
}

static bool has_marked_successor(const Search *self, int x, const bool *marked) {
  const int actions = self->model->mdp.actions;
  for (int64_t j = (int64_t)x * actions; j < ((int64_t)x + 1) * actions; j++) {
    if (!self->whole && !is_ever_allowed(self->model, j, 0, 1)) continue;
    const Row row = transition_row(model_transition(self->model, 0), j);
    for (int e = 0; e < row.length; e++)
      if (marked[row_column(&row, e)] && row.value[e] != 0) return true;
  }
  return false;
}

/* Collective, where the states are distributed. Merging components takes each rank through all
 * states, so a backward search from state 0 is tried first. It continues while each round doubles
 * the states found, or halves the rest, and returns whether it has found all. */
static bool all_lead_to_first(const Search *self, bool *marked) {
  const Model *model = self->model;
  const double states = model->mdp.states;
  double found = marked[0] = true;
  for (double before = 0;
       found < states && (found >= 2 * before || 2 * found >= states + before);) {
    before = found;
    found = 0;
    for (int x = model->layout.first_state; x < model->layout.end_state; x++)
      found += marked[x] = marked[x] || has_marked_successor(self, x, marked);
    sum_over_ranks(model->context, &found, 1);
    if (found < states) layout_gather_states(&model->layout, marked, sizeof *marked);
  }
  return found == states;
}

static void search(Search *self, double *lowest, StateGraph *graph) {
  const Model *model = self->model;
  find_runs(self);
  for (int x = 0; x < model->mdp.states; x++) self->parent[x] = -1;
  for (int x = 0; x < model->mdp.states; x++)
    if (model->mdp.initial[x] > 0 || !model_has_end(model) || self->whole) reach(self, x);
  if (self->whole && model->names.kinds) join_named_kinds(self, lowest);
  do follow_queue(self);
  while (compare_notes(self, lowest));
  number_kinds(self, graph);
  graph->down = graph->up = graph->states = model->mdp.states;
  if (graph->kinds == 1 && model_has_end(model) && !self->whole) measure_band(self, graph);
}

StateGraph *state_graphs_create(const Model *model, Pool *pool) {
  StateGraph *graphs = TAKE(pool, StateGraph, GRAPHS);
  for (int n = 0; graphs && n < GRAPHS; n++) graphs[n].kind = TAKE(pool, int, model->mdp.states);
  return graphs;
}

Code model_relay(const Model *model, Pool *pool, Relay *relay) {
  const StateGraph *graph = NULL;
  if (model->mdp.periodic) TRY(state_graph(model, REACHABLE_GRAPH, &graph));
  *relay = relay_create(&model->layout, model->mdp.states, graph != NULL, pool);
  if (graph) relay_set_kinds(relay, graph->kinds, graph->kind, model->mdp.initial, pool);
  return pool_agree(model->context, pool);
}

Code state_graph(const Model *model, GraphScope scope, const StateGraph **graph) {
  *graph = &model->graphs[scope];
  if ((*graph)->states > 0) return ISOMDP_OK;
  const int states = model->mdp.states;
  ScratchPool scratch = {0};
  Search self = {.model = model,
                 .whole = scope == WHOLE_GRAPH,
                 .parent = TAKE(&scratch, int, states),
                 .queue = TAKE(&scratch, int, states),
                 .followed = TAKE(&scratch, int, model->layout.deciding),
                 .run = TAKE(&scratch, Run, model->layout.deciding)};
  double *lowest = TAKE(&scratch, double, (int64_t)states + model->names.kind_count);
  bool *marked = TAKE(&scratch, bool, states);
  TRY(pool_agree(model->context, &scratch));
  if (model->mdp.stationary && model->context->ranks > 1 && all_lead_to_first(&self, marked))
    model->graphs[scope] = (StateGraph){.states = states,
                                        .reached = states,
                                        .kinds = 1,
                                        .largest = states,
                                        .kind = (*graph)->kind, /* all zeros */
                                        .down = states,
                                        .up = states};
  else
    search(&self, lowest, &model->graphs[scope]);
  return ISOMDP_OK;
}
