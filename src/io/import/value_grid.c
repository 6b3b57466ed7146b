#include "io/import/value_grid.h"

#include <stdlib.h>

#include "model/model.h"

/* An entry for one next state. Those of a stage are sorted, to be looked up one transition at a
 * time. */
typedef struct Arrival {
  const PartEntry *entry;
} Arrival;

Code value_grid_create(Frame *frame, Part *part, Pool *pool, ValueGrid *grid) {
  TRY(part_sort(frame, part));
  *grid = (ValueGrid){.frame = frame,
                      .part = part,
                      .value = TAKE(pool, double, (int64_t)frame->pairs + frame->actions.count),
                      .weight = TAKE(pool, double, frame->pairs),
                      .line = TAKE(pool, int, frame->pairs)};
  if (part->combination != COMBINE_BY_MOVE) return pool_check(frame->context, pool);
  grid->arrivals = TAKE(pool, Arrival, part->count);
  return frame->moves ? transition_grid_create(frame, pool, &grid->moves)
                      : pool_check(frame->context, pool);
}

bool value_grid_is_staged(const ValueGrid *grid) {
  const Frame *frame = grid->frame;
  if (grid->part->staged || !grid->arrivals) return grid->part->staged;
  const Staged *transition = &frame->problem->mdp.transition;
  return frame->moves ? frame->moves->staged : transition->own || !transition->every;
}

static Code given_twice(const ValueGrid *self, int pair, int line, int earlier) {
  const Code code =
      BAD_INPUT(self->frame->context,
                earlier > 0 ? "the %.80s was given before, on line %d" : "the %.80s is given twice",
                self->part->what, earlier);
  return locate_pair(self->frame, self->part, pair, line,
                     frame_blame_columns(self->frame, self->part->path, code));
}

static Code add_value(ValueGrid *self, const PartEntry *entry, int pair) {
  const Combination combination = self->part->combination;
  const int earlier = self->line[pair];
  if (earlier != NO_ENTRY && combination == COMBINE_NEVER)
    return given_twice(self, pair, entry->line, earlier);
  const double weight = combination == COMBINE_MEAN ? entry->weight : 1;
  if (earlier == NO_ENTRY) self->line[pair] = entry->line;
  if (weight > 0) self->value[pair] += weight * entry->value;
  self->weight[pair] += weight;
  return ISOMDP_OK;
}

static int by_move(const void *first, const void *second) {
  const PartEntry *a = ((const Arrival *)first)->entry;
  const PartEntry *b = ((const Arrival *)second)->entry;
  if (a->state != b->state) return a->state - b->state;
  return a->action != b->action ? a->action - b->action : a->target - b->target;
}

/* The entry for a transition, or for all of its state's or action's; else NULL. */
static const PartEntry *find_arrival(const ValueGrid *self, int64_t count, const PartEntry *move) {
  for (int wide = 0; wide < 4; wide++) {
    const PartEntry key = {.state = wide & 1 ? ALL : move->state,
                           .action = wide & 2 ? ALL : move->action,
                           .target = move->target};
    const Arrival *found =
        bsearch(&(Arrival){&key}, self->arrivals, (size_t)count, sizeof *found, by_move);
    if (found) return found->entry;
  }
  return NULL;
}

static void add_move(ValueGrid *self, int64_t count, int pair, int target, double probability) {
  const int actions = self->frame->actions.count;
  const PartEntry *entry = find_arrival(
      self, count,
      &(PartEntry){.state = pair / actions, .action = pair % actions, .target = target});
  if (!entry) return;
  self->value[pair] += probability * entry->value;
  if (self->line[pair] == NO_ENTRY || !isfinite(entry->value)) self->line[pair] = entry->line;
}

static void add_listed_moves(ValueGrid *self, int64_t stage, int64_t count) {
  const TransitionGrid *moves = &self->moves;
  transition_grid_fill(&self->moves, stage);
  for (int j = 0; j < self->frame->pairs; j++)
    for (int64_t e = moves->start[j]; e < moves->start[j + 1]; e++)
      if (moves->entry[e])
        add_move(self, count, j, moves->entry[e]->target, moves->probability[e] / moves->sum[j]);
}

/* From the transition that the model has already. */
static Code add_stored_moves(ValueGrid *self, int64_t stage, int64_t count) {
  Frame *frame = self->frame;
  const Model *model = frame->problem;
  const Transition *p = stage < 0 ? model->mdp.transition.every
                                  : model_transition(model, layout_local(&model->layout, stage));
  frame->used_own_rows = true;
  for (int j = 0; j < frame->pairs; j++) {
    const Row row = transition_row(p, j);
    for (int e = 0; e < row.length && model_ending(model, j / model->mdp.actions) == RUN_GOES_ON;
         e++) {
      if (row.value[e] == 0) continue;
      if (model_ending(model, row_column(&row, e)) == RUN_IS_OVER && !model->ending_transitions)
        return part_locate(
            frame->context, self->part, 0,
            BAD_INPUT(frame->context,
                      "it goes by next state, but this model no longer knows where the transitions "
                      "that end a "
                      "run lead; give it by state and action, or with a column of probabilities"));
      add_move(self, count, j, row_column(&row, e), row.value[e]);
    }
  }
  for (int64_t n = 0; n < model->ending_transition_count; n++) {
    const EndingTransition *move = &model->ending_transitions[n];
    if (move->stage < 0 || move->stage == stage)
      add_move(self, count, move->pair, move->target, move->probability);
  }
  return ISOMDP_OK;
}

/* Adds the expectation of the first `count` arrivals. */
static Code add_arrivals(ValueGrid *self, int64_t stage, int64_t count) {
  const int actions = self->frame->actions.count;
  qsort(self->arrivals, (size_t)count, sizeof *self->arrivals, by_move);
  for (const Arrival *a = self->arrivals + 1; a < self->arrivals + count; a++) {
    if (by_move(a - 1, a) != 0) continue;
    const int pair = (a->entry->state > 0 ? a->entry->state * actions : 0) +
                     (a->entry->action > 0 ? a->entry->action : 0);
    const bool later = a->entry->line > a[-1].entry->line;
    return given_twice(self, pair, a[later - 1].entry->line, a[-later].entry->line);
  }
  if (!self->frame->moves) return add_stored_moves(self, stage, count);
  add_listed_moves(self, stage, count);
  return ISOMDP_OK;
}

/* A user who adds a part to a model may not know in which of its states a run has ended. */
static void warn_of_ended_state(const ValueGrid *self, const PartEntry *entry) {
  Frame *frame = self->frame;
  char label[LABEL_SIZE];
  if (!frame->stopped || entry->state == ALL || !frame->stopped[entry->state] || entry->value == 0)
    return;
  if (frame->moves && (strcmp(self->part->what, "usage") != 0 || self->part->path)) return;
  frame_warn(frame, WARN_ENDED_STATE,
             "a run that is in %s has ended, so the %s is 0 there; give it by next state to count "
             "the arrival%s",
             axis_label(&frame->states, entry->state, label), self->part->what,
             frame->moves || frame->problem->mdp.goal
                 ? ""
                 : ", or as an array [X,U] to count each stage there");
}

Code value_grid_fill(ValueGrid *grid, int64_t stage) {
  const Frame *frame = grid->frame;
  const int states = frame->states.count;
  const int actions = frame->actions.count;
  int64_t count = 0;
  int64_t arrivals = 0;

  for (int j = 0; j < frame->pairs; j++) {
    grid->value[j] = grid->weight[j] = 0;
    grid->line[j] = NO_ENTRY;
  }
  if (grid->part->fill) return grid->part->fill(grid->frame, grid->part, stage, grid->value);
  const PartEntry *entries = part_stage(frame, grid->part, stage, &count);
  for (int64_t e = 0; e < count; e++) {
    warn_of_ended_state(grid, &entries[e]);
    const int x = entries[e].state;
    const int u = entries[e].action;
    if (grid->arrivals && entries[e].target != ALL) {
      grid->arrivals[arrivals++].entry = &entries[e];
      continue;
    }
    for (int state = x == ALL ? 0 : x; state < (x == ALL ? states : x + 1); state++)
      for (int action = u == ALL ? 0 : u; action < (u == ALL ? actions : u + 1); action++)
        TRY(add_value(grid, &entries[e], state * actions + action));
  }
  if (arrivals > 0) TRY(add_arrivals(grid, stage, arrivals));
  for (int j = 0; j < frame->pairs; j++) {
    if (grid->part->combination == COMBINE_MEAN && grid->weight[j] > 0)
      grid->value[j] /= grid->weight[j];
    if (frame->stopped && frame->stopped[j / actions]) grid->value[j] = 0;
  }
  return ISOMDP_OK;
}
