/* The qualitative analysis of an MDP, as in Baier and Katoen (2008), section 10.6. Both end
 * components and almost-sure reachability alternate a search with the removal of the choices that
 * can leave what it has found. */
#include "bellman/total/choice_graph.h"

static void add_choices(ChoiceGraph *self, const Model *model, const RowLists *gathered) {
  const Mdp *mdp = &model->mdp;
  const double *cost = model_cost(model, 0);
  const Transition *p = model_transition(model, 0);
  int count = 0;
  int end = 0;
  for (int x = 0, actions = mdp->actions; x < mdp->states; self->first[++x] = count) {
    if (mdp->goal && mdp->goal[x]) continue;
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      if (cost[j] == INFINITY) continue;
      const Row row = gathered ? row_lists_values(gathered, j) : transition_row(p, j);
      for (int e = 0; e < row.length; e++) {
        const int y =
            gathered ? (int)gathered->column[gathered->start[j] + e] : row_column(&row, e);
        if (row.value[e] == 0 || y == x) continue;
        self->target[end] = y;
        self->probability[end++] = row.value[e];
        self->in_start[y + 2]++;
      }
      self->pair[count] = j;
      self->owner[count] = x;
      self->start[++count] = end;
    }
  }
  self->choices = count;
}

Code choice_graph_create(const Model *model, const RowLists *gathered, Pool *pool,
                         ChoiceGraph *graph) {
  const Mdp *mdp = &model->mdp;
  const double *cost = model_cost(model, 0);
  const int64_t entries =
      gathered ? gathered->start[mdp->pairs] : model_transition(model, 0)->entries;
  if (entries > INT32_MAX)
    return FAIL(model->context, ISOMDP_ERROR_MEMORY,
                "a total is solved on the graph of the transitions, which can have at most 2^31");
  int64_t allowed = 0;
  for (int j = 0; j < mdp->pairs; j++) allowed += cost[j] < INFINITY;
  pool_reserve(pool, 28.0 * (double)entries + 40.0 * (double)allowed + 180.0 * mdp->states);
  ChoiceGraph self = {
      mdp->states,
      0,
      TAKE(pool, int32_t, mdp->states + 1L),
      TAKE(pool, int32_t, allowed),
      TAKE(pool, int32_t, allowed),
      TAKE(pool, int32_t, allowed + 1),
      TAKE(pool, int32_t, entries),
      TAKE(pool, double, entries),
      TAKE(pool, int32_t, mdp->states + 2L),
      TAKE(pool, int32_t, entries),
      {mdp->states, TAKE(pool, int32_t, mdp->states + 1L), TAKE(pool, int32_t, entries)},
      strong_components_create(mdp->states, pool),
      TAKE(pool, int32_t, mdp->states),
      TAKE(pool, int32_t, mdp->states)};
  TRY(pool_check(model->context, pool));
  add_choices(&self, model, gathered);
  for (int x = 0; x < mdp->states; x++) self.in_start[x + 2] += self.in_start[x + 1];
  for (int c = 0; c < self.choices; c++)
    for (int e = self.start[c]; e < self.start[c + 1]; e++)
      self.in_choice[self.in_start[self.target[e] + 1]++] = c;
  *graph = self;
  return ISOMDP_OK;
}

void choice_components(ChoiceGraph *graph, const bool *kept, const double *root,
                       StrongComponents *found) {
  const Digraph *chosen = &graph->chosen;
  for (int x = 0, end = 0; x < graph->states; chosen->start[++x] = end)
    for (int c = graph->first[x]; c < graph->first[x + 1]; c++)
      for (int e = graph->start[c]; kept[c] && e < graph->start[c + 1]; e++)
        chosen->target[end++] = graph->target[e];
  strong_components_find(chosen, root, found);
  if (root) strong_components_complete(chosen, found);
}

/* Unmarks the choices that lead to the first `count` states of the queue. A state that has no
 * choice `left` then joins the queue. */
static void drop_choices_into(const ChoiceGraph *self, int count, bool *kept) {
  for (int n = 0; n < count; n++)
    for (int e = self->in_start[self->queue[n]]; e < self->in_start[self->queue[n] + 1]; e++) {
      const int c = self->in_choice[e];
      if (kept[c] && --self->left[self->owner[c]] == 0) self->queue[count++] = self->owner[c];
      kept[c] = false;
    }
}

/* Unmarks the choices that can leave their set, and what depends on them. Returns whether there
 * were any. */
static bool keep_within(const ChoiceGraph *self, const int32_t *set, bool *inside) {
  int count = 0;
  bool dropped = false;
  for (int x = 0; x < self->states; x++) {
    self->left[x] = 0;
    for (int c = self->first[x]; c < self->first[x + 1]; c++) {
      if (!inside[c]) continue;
      for (int e = self->start[c]; e < self->start[c + 1]; e++)
        inside[c] &= set[self->target[e]] == set[x];
      self->left[x] += inside[c];
      dropped |= !inside[c];
    }
    if (self->left[x] == 0) self->queue[count++] = x;
  }
  drop_choices_into(self, count, inside);
  return dropped;
}

static bool any_moves(const ChoiceGraph *self, const bool *inside) {
  for (int c = 0; c < self->choices; c++)
    if (inside[c] && self->start[c + 1] > self->start[c]) return true;
  return false;
}

void end_components(ChoiceGraph *graph, const StrongComponents *coarse, bool *inside,
                    int32_t *label) {
  const int32_t *set =
      coarse ? coarse->of_node : memset(label, 0, sizeof *label * (size_t)graph->states);
  bool joined = false;
  for (keep_within(graph, set, inside); (joined = any_moves(graph, inside));) {
    choice_components(graph, inside, NULL, &graph->within);
    if (!keep_within(graph, graph->within.of_node, inside)) break;
  }
  for (int x = 0; x < graph->states; x++)
    label[x] = graph->left[x] == 0 ? -1 : (joined ? graph->within.of_node[x] : x);
}

int search_backward(const ChoiceGraph *graph, const bool *kept, int count, bool *seen,
                    int32_t *toward) {
  int32_t *queue = graph->queue;
  for (int n = 0; n < count; n++)
    for (int e = graph->in_start[queue[n]]; e < graph->in_start[queue[n] + 1]; e++) {
      const int c = graph->in_choice[e];
      const int x = graph->owner[c];
      if (seen[x] || !kept[c]) continue;
      seen[x] = true;
      toward[x] = c;
      queue[count++] = x;
    }
  return count;
}

/* Marks the states that can get there with any positive probability, and returns their number. */
static int possibly(const ChoiceGraph *self, const bool *goal, const int32_t *stay,
                    const bool *kept, bool *seen, int32_t *toward) {
  int count = 0;
  for (int x = 0; x < self->states; x++)
    if ((seen[x] = goal && goal[x])) self->queue[count++] = x;
  const int found = search_backward(self, kept, count, seen, toward);
  count = 0;
  for (int x = 0; stay && x < self->states; x++) {
    if (seen[x] || stay[x] == NO_CHOICE) continue;
    seen[x] = true;
    toward[x] = stay[x];
    self->queue[count++] = x;
  }
  return found + search_backward(self, kept, count, seen, toward);
}

void almost_surely(const ChoiceGraph *graph, const bool *goal, const int32_t *stay, bool *kept,
                   bool *sure, int32_t *toward) {
  for (int before = graph->states, found;
       (found = possibly(graph, goal, stay, kept, sure, toward)) < before; before = found) {
    int count = 0;
    for (int x = 0; x < graph->states; x++) {
      graph->left[x] = 0;
      for (int c = graph->first[x]; c < graph->first[x + 1]; c++)
        graph->left[x] += kept[c] &= sure[x];
      if (!sure[x]) graph->queue[count++] = x;
    }
    drop_choices_into(graph, count, kept);
  }
}
