#include "io/import/grid.h"

#include <math.h>

Code grid_create(const Frame *frame, Part *part, bool moves, Pool *pool, Grid *grid) {
  TRY(part_sort(frame, part));
  *grid = (Grid){.frame = frame,
                 .part = part,
                 .value = TAKE(pool, double, frame->pairs),
                 .weight = TAKE(pool, double, frame->pairs),
                 .line = TAKE(pool, int, frame->pairs)};
  if (!moves) return pool_check(frame->context, pool);
  int64_t most = part->staged ? 0 : part->count;
  for (int64_t stage = frame->first; part->staged && stage < frame->end; stage++) {
    int64_t count = 0;
    part_stage(frame, part, stage, &count);
    if (count > most) most = count;
  }
  for (int64_t e = 0; e < part->count; e++)
    if (part->entries[e].outcome >= grid->outcomes) grid->outcomes = part->entries[e].outcome + 1;
  most += frame->states.count;
  grid->start = TAKE(pool, int64_t, (int64_t)frame->pairs + 2);
  grid->target = TAKE(pool, int64_t, most);
  grid->chance = TAKE(pool, double, most);
  grid->outcome = TAKE(pool, int, most);
  grid->seen = TAKE(pool, bool, grid->outcomes);
  return pool_check(frame->context, pool);
}

Code grid_locate(const Grid *grid, int pair, Code code) {
  const Frame *frame = grid->frame;
  char state[LABEL_SIZE];
  char action[LABEL_SIZE];
  locate(frame->context, code, "%s, %s",
         axis_label(&frame->states, pair / frame->actions.count, state),
         axis_label(&frame->actions, pair % frame->actions.count, action));
  return part_locate(frame->context, grid->part, grid->line[pair] > 0 ? grid->line[pair] : 0, code);
}

static bool is_reached(const Frame *frame, int state) {
  return frame->reached && frame->reached[state];
}

static void clear(Grid *self) {
  for (int j = 0; j < self->frame->pairs; j++) {
    self->value[j] = self->weight[j] = 0;
    self->line[j] = NO_ENTRY;
  }
}

static Code add_value(Grid *self, const PartEntry *entry, int pair) {
  const Combination combination = self->part->combination;
  const int earlier = self->line[pair];
  if (earlier != NO_ENTRY && combination == COMBINE_NEVER) {
    self->line[pair] = entry->line;
    return grid_locate(self, pair,
                       BAD_INPUT(self->frame->context, "the %.80s was given before, on line %d",
                                 self->part->what, earlier));
  }
  const double weight = combination == COMBINE_MEAN ? entry->weight : 1;
  if (earlier == NO_ENTRY) self->line[pair] = entry->line;
  if (weight > 0) self->value[pair] += weight * entry->value;
  self->weight[pair] += weight;
  return ISOMDP_OK;
}

Code grid_fill_values(Grid *grid, int64_t stage) {
  const int states = grid->frame->states.count;
  const int actions = grid->frame->actions.count;
  int64_t count = 0;
  const PartEntry *entries = part_stage(grid->frame, grid->part, stage, &count);
  clear(grid);
  for (int64_t e = 0; e < count; e++) {
    const int x = entries[e].state;
    const int u = entries[e].action;
    for (int state = x == ALL ? 0 : x; state < (x == ALL ? states : x + 1); state++)
      for (int action = u == ALL ? 0 : u; action < (u == ALL ? actions : u + 1); action++)
        TRY(add_value(grid, &entries[e], state * actions + action));
  }
  for (int j = 0; j < grid->frame->pairs; j++) {
    if (grid->part->combination == COMBINE_MEAN && grid->weight[j] > 0)
      grid->value[j] /= grid->weight[j];
    if (is_reached(grid->frame, j / actions)) grid->value[j] = 0;
  }
  return ISOMDP_OK;
}

/* Sums a row. craam2's outcomes are alternative distributions, which are taken as equally likely,
 * unless they already sum to 1 together. */
static void sum_row(Grid *self, int row) {
  const int64_t begin = self->start[row];
  const int64_t end = self->start[row + 1];
  int outcomes = 0;
  for (int64_t e = begin; e < end; e++) {
    self->value[row] += self->chance[e];
    if (self->outcomes < 2) continue;
    outcomes += !self->seen[self->outcome[e]];
    self->seen[self->outcome[e]] = true;
  }
  const bool alternatives = outcomes > 1 && fabs(self->value[row] - 1) > 0.5;
  for (int64_t e = begin; outcomes > 0 && e < end; e++) {
    self->seen[self->outcome[e]] = false;
    if (alternatives) self->chance[e] /= outcomes;
  }
  if (alternatives) self->value[row] /= outcomes;
}

/* A counting sort: start[row + 2] counts, start[row + 1] fills, and start[row] is the result. */
void grid_fill_moves(Grid *grid, int64_t stage) {
  const Frame *frame = grid->frame;
  const int actions = frame->actions.count;
  int64_t *start = grid->start;
  int64_t count = 0;
  const PartEntry *entries = part_stage(frame, grid->part, stage, &count);
  clear(grid);
  memset(start, 0, ((size_t)frame->pairs + 2) * sizeof *start);
  for (int64_t e = 0; e < count; e++)
    start[entries[e].state * actions + entries[e].action + 2] +=
        !is_reached(frame, entries[e].state);
  for (int first = 0; first < frame->pairs; first += actions) {
    for (int j = first; j < first + actions; j++) start[j + 2] += start[j + 1];
    if (start[first + actions + 1] > start[first + 1]) continue;
    for (int j = first; j < first + actions; j++) start[j + 2]++;
    grid->weight[first] = 1; /* marks the state as one that stays */
  }
  for (int first = 0; first < frame->pairs; first += actions) {
    if (grid->weight[first] == 0) continue;
    const int64_t at = start[first + 1]++;
    grid->target[at] = first / actions;
    grid->chance[at] = 1;
    grid->outcome[at] = 0;
  }
  for (const PartEntry *entry = entries; count > 0; count--, entry++) {
    if (is_reached(frame, entry->state)) continue;
    const int row = entry->state * actions + entry->action;
    const int64_t at = start[row + 1]++;
    grid->target[at] = entry->target;
    grid->chance[at] = entry->value;
    grid->outcome[at] = entry->outcome;
    if (grid->line[row] == NO_ENTRY) grid->line[row] = entry->line;
  }
  for (int row = 0; row < frame->pairs; row++) sum_row(grid, row);
}
