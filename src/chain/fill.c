/* A level of a breadth-first search separates the graph, and nested dissection leaves about one
 * dense block of a separator's size. Each rank searches its own states. */
#include "chain/fill.h"

/* Queues this rank's states that `x` leads to, and returns the queue's new length. */
static int visit(const MoveMatrix *moves, int x, int32_t *seen, int32_t *queue, int queued) {
  const int actions = moves->model->mdp.actions;
  for (int j = (moves->first + x) * actions; j < (moves->first + x + 1) * actions; j++) {
    const Row row = transition_row(moves->p, j);
    for (int e = 0; e < row.length; e++) {
      const int target = row_column(&row, e) - moves->first;
      if (row.value[e] == 0 || target < 0 || target >= moves->states || seen[target]) continue;
      seen[target] = 1;
      queue[queued++] = target;
    }
  }
  return queued;
}

static int widest_level(const MoveMatrix *moves, int32_t *seen, int32_t *queue) {
  int widest = 0;
  memset(seen, 0, sizeof *seen * (size_t)moves->states);
  for (int root = 0, queued = 0; root < moves->states; root++) {
    if (seen[root]) continue;
    seen[root] = 1;
    queue[queued++] = root;
    for (int next = queued - 1; next < queued;) {
      const int end = queued;
      if (end - next > widest) widest = end - next;
      while (next < end) queued = visit(moves, queue[next++], seen, queue, queued);
    }
  }
  return widest;
}

Fill fill_estimate(const MoveMatrix *moves, int largest, int32_t *scratch) {
  const Mdp *mdp = &moves->model->mdp;
  const double states = mdp->states;
  const double own = widest_level(moves, scratch, scratch + moves->states);
  double sums[] = {own, (double)moves->p->start[mdp->pairs] / mdp->actions};
  sum_over_ranks(moves->model->context, sums, LENGTH(sums));
  /* Ranks that lie side by side along a separator add to it, and those behind each other do not. */
  const double width = fmin(sums[0] / sqrt(fmax(moves->model->context->ranks / 2.0, 1)), largest);
  const double banded = 2 * states * width * width;
  const double dissected = 20 * width * width * width + 500 * states;
  const double dense = 0.7 * states * largest * largest;
  return (Fill){sums[1] + states, fmin(fmin(banded, dissected), dense),
                12 * fmin(2 * states * width, 4 * width * width + 100 * states)};
}
