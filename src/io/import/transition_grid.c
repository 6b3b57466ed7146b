#include "io/import/transition_grid.h"

#include "transition/transition.h"

static int all_states(const Frame *frame) { return frame->states.count + frame->has_end; }

Code transition_grid_create(Frame *frame, Pool *pool, TransitionGrid *grid) {
  Part *part = frame->moves;
  TRY(part_sort(frame, part));
  int64_t most = part->staged ? 0 : part->count;
  for (int64_t stage = frame->first; part->staged && stage < frame->end; stage++) {
    int64_t count = 0;
    part_stage(frame, part, stage, &count);
    if (count > most) most = count;
  }
  int outcomes = 0;
  for (int64_t e = 0; e < part->count; e++)
    if (part->entries[e].outcome >= outcomes) outcomes = part->entries[e].outcome + 1;
  most += all_states(frame);
  const int64_t pairs = (int64_t)all_states(frame) * frame->actions.count;
  *grid = (TransitionGrid){frame,
                           part,
                           TAKE(pool, int64_t, pairs + 2),
                           TAKE(pool, int64_t, most),
                           TAKE(pool, double, most),
                           TAKE(pool, const PartEntry *, most),
                           TAKE(pool, double, pairs),
                           TAKE(pool, int, pairs),
                           TAKE(pool, Rounding, pairs),
                           TAKE(pool, bool, all_states(frame)),
                           TAKE(pool, bool, outcomes),
                           outcomes};
  return pool_check(frame->context, pool);
}

Code locate_pair(const Frame *frame, const Part *part, int pair, int line, Code code) {
  char state[LABEL_SIZE];
  char action[LABEL_SIZE];
  locate(frame->context, code, "%s, %s",
         axis_label(&frame->states, pair / frame->actions.count, state),
         axis_label(&frame->actions, pair % frame->actions.count, action));
  return part_locate(frame->context, part, line > 0 ? line : 0, code);
}

static bool is_stopped(const Frame *frame, int state) {
  return frame->stopped && frame->stopped[state];
}

static void divide_row(TransitionGrid *self, int row, double divisor) {
  for (int64_t e = self->start[row]; e < self->start[row + 1]; e++) self->probability[e] /= divisor;
  self->sum[row] /= divisor;
}

/* craam2's outcomes are alternative distributions, which are taken as equally likely, unless they
 * already sum to 1 together. */
static void sum_row(TransitionGrid *self, int row) {
  const int64_t begin = self->start[row];
  const int64_t end = self->start[row + 1];
  int outcomes = 0;
  for (int64_t e = begin; e < end; e++) {
    self->sum[row] += self->probability[e];
    if (self->outcomes < 2 || !self->entry[e]) continue;
    outcomes += !self->seen[self->entry[e]->outcome];
    self->seen[self->entry[e]->outcome] = true;
  }
  for (int64_t e = begin; outcomes > 0 && e < end; e++) self->seen[self->entry[e]->outcome] = false;
  if (outcomes > 1 && fabs(self->sum[row] - 1) > 0.5) divide_row(self, row, outcomes);
  const double sum = self->sum[row];
  if (fabs(sum - 1) <= probability_tolerance || !rounding_explains(&self->rounding[row], sum))
    return;
  Context *context = self->frame->context;
  if (!*self->frame->warnings[WARN_ROUNDED]) {
    locate_pair(self->frame, self->part, row, self->line[row],
                BAD_INPUT(context, "the probabilities sum to %.9g", sum));
    frame_warn(self->frame, WARN_ROUNDED,
               "%s, as rounding explains; they and any like them are scaled to sum to 1",
               context->message);
  }
  divide_row(self, row, sum);
}

static void place(TransitionGrid *self, int row, int target, const PartEntry *entry) {
  const int64_t at = self->start[row + 1]++;
  self->target[at] = target;
  self->probability[at] = entry ? entry->value : 1;
  self->entry[at] = entry;
}

/* A counting sort: start[row + 2] counts, start[row + 1] fills, and start[row] is the result. */
void transition_grid_fill(TransitionGrid *grid, int64_t stage) {
  const Frame *frame = grid->frame;
  const int actions = frame->actions.count;
  const int pairs = all_states(frame) * actions;
  int64_t *start = grid->start;
  int64_t count = 0;
  const PartEntry *entries = part_stage(frame, grid->part, stage, &count);
  memset(start, 0, ((size_t)pairs + 2) * sizeof *start);
  for (int j = 0; j < pairs; j++) {
    grid->sum[j] = 0;
    grid->line[j] = NO_ENTRY;
    grid->rounding[j] = (Rounding){0};
  }
  for (int64_t e = 0; e < count; e++)
    start[entries[e].state * actions + entries[e].action + 2] +=
        entries[e].value > 0 && !is_stopped(frame, entries[e].state);
  for (int first = 0; first < pairs; first += actions) {
    for (int j = first; j < first + actions; j++) start[j + 2] += start[j + 1];
    grid->bare[first / actions] = start[first + actions + 1] == start[first + 1];
    for (int j = first; grid->bare[first / actions] && j < first + actions; j++) start[j + 2]++;
  }
  for (int x = 0; x < all_states(frame); x++)
    if (grid->bare[x]) place(grid, x * actions, x, NULL);
  for (int64_t e = 0; e < count; e++) {
    const PartEntry *entry = &entries[e];
    const int row = entry->state * actions + entry->action;
    if (grid->bare[entry->state]) continue;
    rounding_add(&grid->rounding[row], entry);
    if (grid->line[row] == NO_ENTRY) grid->line[row] = entry->line;
    const bool leaves = entry->ends && frame->has_end && !is_stopped(frame, entry->target);
    if (entry->value > 0) place(grid, row, leaves ? frame->states.count : entry->target, entry);
  }
  for (int row = 0; row < pairs; row++) sum_row(grid, row);
}
