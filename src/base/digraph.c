/* Tarjan's algorithm without recursion. A node's `low` is 0 before its visit, and INT32_MAX once it
 * has a component. */
#include "base/digraph.h"

typedef struct {
  int32_t node, edge, order;
} Visit;

StrongComponents strong_components_create(int nodes, Pool *pool) {
  return (StrongComponents){.of_node = TAKE(pool, int32_t, nodes),
                            .member = TAKE(pool, int32_t, nodes),
                            .first = TAKE(pool, int32_t, nodes + 1L),
                            .scratch = TAKE(pool, int32_t, 4L * nodes)};
}

/* The open nodes are a stack at the end of `member`, which the finished ones fill from its start.
 */
static void search_from(const Digraph *graph, int root, StrongComponents *found) {
  int32_t *low = found->scratch;
  Visit *path = (Visit *)(found->scratch + graph->nodes);
  int32_t *member = found->member;
  int top = graph->nodes;
  int seen = 0;
  int depth = 0;
  Visit here = {member[--top] = root, graph->start[root], low[root] = ++seen};
  for (;;) {
    const int x = here.node;
    int least = low[x];
    for (const int end = graph->start[x + 1]; here.edge < end; here.edge++) {
      const int other = low[graph->target[here.edge]];
      if (other == 0) break;
      least = other < least ? other : least;
    }
    low[x] = least;
    if (here.edge < graph->start[x + 1]) { /* The edge is examined again afterwards. */
      const int y = graph->target[here.edge];
      path[depth++] = here;
      here = (Visit){member[--top] = y, graph->start[y], low[y] = ++seen};
      continue;
    }
    if (least == here.order) {
      int filled = found->first[found->count];
      for (int y = -1; y != x; low[y] = INT32_MAX) {
        member[filled++] = y = member[top++];
        found->of_node[y] = found->count;
      }
      found->first[++found->count] = filled;
    }
    if (depth == 0) return;
    here = path[--depth];
  }
}

void strong_components_find(const Digraph *graph, const double *root, StrongComponents *found) {
  const int32_t *low = memset(found->scratch, 0, sizeof(int32_t) * (size_t)graph->nodes);
  found->count = 0;
  for (int x = 0; x < graph->nodes; x++)
    if (low[x] == 0 && (!root || root[x] > 0)) search_from(graph, x, found);
  found->reached = found->count;
}

void strong_components_complete(const Digraph *graph, StrongComponents *found) {
  int32_t *low = found->scratch;
  for (int x = 0; x < graph->nodes; x++) {
    if (low[x] != 0) continue;
    if (graph->start[x] < graph->start[x + 1]) {
      search_from(graph, x, found);
      continue;
    }
    low[x] = INT32_MAX;
    found->member[found->first[found->count]] = x;
    found->of_node[x] = found->count++;
    found->first[found->count] = found->first[found->count - 1] + 1;
  }
}

bool component_is_closed(const Digraph *graph, const StrongComponents *found, int n) {
  for (int m = found->first[n]; m < found->first[n + 1]; m++)
    for (int e = graph->start[found->member[m]]; e < graph->start[found->member[m] + 1]; e++)
      if (found->of_node[graph->target[e]] != n) return false;
  return true;
}
