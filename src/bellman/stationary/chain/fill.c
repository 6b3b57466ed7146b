/* Estimates the cost of a sparse LU factorisation from the width w of a graph separator. A level of
 * a breadth-first search is a separator, and each rank searches its own states. A banded
 * factorisation takes about 2 X w^2 operations. Nested dissection (George) leaves about one dense
 * block of a separator's size, and takes O(w^3). The estimate is the least of these and the cost of
 * dense factors for each kind. */
#include "bellman/stationary/chain/fill.h"

/* The transitions among this rank's states, as an undirected graph. */
typedef struct {
  int64_t *start; /* [states + 2] */
  int32_t *neighbour;
} Neighbours;

/* While `neighbour` is NULL, this counts the edges of state x in start[x + 2]. Otherwise it stores
 * the edges, which advances start[x + 1] from the beginning of x's list to its end. */
static void add_edges(const ShellMatrix *shell, const Neighbours *graph) {
  const int actions = shell->model->mdp.actions;
  for (int j = 0; j < shell->pairs; j++) {
    const Row row = transition_row(shell->p, shell->first * actions + j);
    for (int e = 0; e < row.length; e++) {
      const int ends[] = {j / actions, row_column(&row, e) - shell->first};
      if (row.value[e] == 0 || ends[1] < 0 || ends[1] >= shell->states) continue;
      for (int n = 0; n < 2; n++)
        if (graph->neighbour)
          graph->neighbour[graph->start[ends[n] + 1]++] = ends[1 - n];
        else
          graph->start[ends[n] + 2]++;
    }
  }
}

/* A hub is a state with very many neighbours, such as a new machine in a replacement model. A
 * factorisation would eliminate it last. */
static bool is_hub(const Neighbours *graph, int states, int x) {
  return (graph->start[x + 1] - graph->start[x]) * states > 20 * graph->start[states];
}

static int widest_level(const Neighbours *graph, int states, bool *seen, int32_t *queue) {
  int widest = 0;
  int hubs = 0;
  for (int x = 0; x < states; x++) hubs += seen[x] = is_hub(graph, states, x);
  for (int root = 0, queued = 0; root < states; root++) {
    if (seen[root]) continue;
    seen[root] = true;
    queue[queued++] = root;
    for (int next = queued - 1, end = queued; next < queued; end = queued) {
      if (end - next > widest) widest = end - next;
      for (; next < end; next++)
        for (int64_t e = graph->start[queue[next]]; e < graph->start[queue[next] + 1]; e++) {
          const int x = graph->neighbour[e];
          if (!seen[x]) queue[queued++] = x;
          seen[x] = true;
        }
    }
  }
  return widest + hubs;
}

/* Returns the separator width of this rank's states. If even the search does not fit in memory, no
 * factorisation will, and the width is the number of states. */
static int own_width(const ShellMatrix *shell) {
  if (is_large_product(shell->p)) return shell->states;
  ScratchPool pool = {0};
  Neighbours graph = {TAKE(&pool, int64_t, shell->states + 2), NULL};
  int32_t *neighbour = TAKE(&pool, int32_t, 2 * shell->p->entries);
  int32_t *queue = TAKE(&pool, int32_t, shell->states);
  bool *seen = TAKE(&pool, bool, shell->states);
  int width = shell->states;
  if (!pool.exhausted) {
    add_edges(shell, &graph);
    for (int x = 0; x < shell->states; x++) graph.start[x + 2] += graph.start[x + 1];
    graph.neighbour = neighbour;
    add_edges(shell, &graph);
    width = widest_level(&graph, shell->states, seen, queue);
  }
  return width;
}

Fill fill_estimate(const ShellMatrix *shell, int largest) {
  const Mdp *mdp = &shell->model->mdp;
  const double states = mdp->states;
  double sums[] = {own_width(shell), (double)shell->p->entries / mdp->actions};
  sum_over_ranks(shell->model->context, sums, LENGTH(sums));
  /* Ranks that lie along a separator add to its width, and ranks that lie across it do not. */
  const double width = fmin(sums[0] / sqrt(shell->model->context->ranks), largest);
  const double banded = 2 * states * width * width;
  const double dissected = 30 * width * width * width + 500 * states;
  const double dense = 0.7 * states * largest * largest;
  return (Fill){sums[1] + states, width, fmin(fmin(banded, dissected), dense),
                12 * fmin(2 * states * width, 4 * width * width + 100 * states)};
}
