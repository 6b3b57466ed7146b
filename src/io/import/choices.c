#include "io/import/choices.h"

#include <stdlib.h>

/* Every state has a column for each action, so many labels would make the model much larger. */
enum { MOST_LABELS_AS_ACTIONS = 64 };

static int by_branch(const void *first, const void *second) {
  const Branch *a = first;
  const Branch *b = second;
  if (a->state != b->state) return a->state - b->state;
  if (a->choice != b->choice) return a->choice - b->choice;
  return a->target != b->target ? a->target - b->target : a->line - b->line;
}

/* Labels can be the actions if, in each state, they and the choices match one to one. */
static bool labels_serve(const Choices *self) {
  const Branch *branch = self->branches;
  uint64_t seen = 0;
  if (self->labels.count > MOST_LABELS_AS_ACTIONS || self->chain) return false;
  for (int64_t b = 0; b < self->count; b++) {
    if (branch[b].label < 0) return false;
    if (b > 0 && branch[b].state != branch[b - 1].state) seen = 0;
    const uint64_t label = (uint64_t)1 << branch[b].label;
    const bool same_choice = seen && branch[b].choice == branch[b - 1].choice;
    if (same_choice ? branch[b].label != branch[b - 1].label : (seen & label) != 0) return false;
    seen |= label;
  }
  return true;
}

Code choices_settle(Frame *frame, Choices *choices, Part *moves) {
  Axis *actions = &frame->actions;
  PartEntry *entry = moves->entries;
  Branch *branch = choices->branches = TAKE(&frame->import->pool, Branch, moves->count);
  TRY(pool_check(frame->context, &frame->import->pool));
  choices->count = moves->count;
  frame->states.base_known = actions->base_known = frame->final_states_stay = true;
  for (int64_t e = 0; e < moves->count; e++)
    branch[e] = (Branch){entry[e].state,   entry[e].action, entry[e].target, 0,
                         entry[e].outcome, entry[e].line,   entry[e].value};
  qsort(branch, (size_t)moves->count, sizeof *branch, by_branch);
  const bool labelled = actions->count == 0 && labels_serve(choices);
  int most = 0;
  for (int64_t e = 0; e < moves->count; e++) {
    if (labelled) entry[e].action = entry[e].outcome;
    entry[e].outcome = 0;
    branch[e].action = labelled ? branch[e].label : branch[e].choice;
    if (branch[e].choice > most) most = branch[e].choice;
  }
  for (int u = 0; labelled && u < choices->labels.count; u++)
    TRY(axis_add_name(actions, choices->labels.words[u]));
  return labelled ? ISOMDP_OK : axis_set_count(actions, most + 1);
}

const Branch *choices_find(const Choices *choices, int state, int choice, int target, int *count) {
  const Branch key = {.state = state, .choice = choice, .target = target};
  const Branch *end = choices->branches + choices->count;
  const Branch *low = choices->branches;
  for (const Branch *high = end; low < high;) {
    const Branch *middle = low + (high - low) / 2;
    if (by_branch(middle, &key) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  *count = 0;
  for (const Branch *b = low; b < end && b->state == state && b->choice == choice &&
                              (target == ALL || b->target == target);
       b++)
    ++*count;
  return *count > 0 ? low : NULL;
}
