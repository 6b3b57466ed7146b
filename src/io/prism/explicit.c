#include "io/prism/explicit.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <strings.h>

#include "io/files.h"
#include "io/import/lines.h"
#include "io/import/numeral.h"

/* Every state has a column for each action, so many labels would make the model much larger. */
enum { MOST_LABELS_AS_ACTIONS = 64 };

/* Until the actions are settled, an entry's `action` is its choice and its `outcome` its label. */
typedef struct {
  Frame *frame;
  Explicit *model;
  Part *part;
  Dictionary labels;
  int header_line;
  int states, choices, declared; /* a bound on the states; the most choices; PRISM's transitions */
  int last_state;
} MoveReader;

static bool is_model_type(const char *word) {
  return strcasecmp(word, "mdp") == 0 || strcasecmp(word, "dtmc") == 0;
}

static Code read_move_header(MoveReader *self, Lines *lines) {
  const char *first = lines_word(lines);
  const char *second = lines_word(lines);
  const char *third = lines_word(lines);
  self->header_line = lines->line;
  self->model->counted = *second != '\0';
  self->model->chain = *second ? !*third : strcasecmp(first, "dtmc") == 0;
  if (*second ? *lines_word(lines) || *first < '0' || *first > '9' : !is_model_type(first))
    return BAD_INPUT(lines->context, "the file must begin with 'mdp' or 'dtmc', as Storm's do, or "
                                     "with the numbers of states, choices and transitions, as "
                                     "PRISM's do");
  if (!*second) return ISOMDP_OK;
  TRY(lines_index(lines, "number of states", first, MOST_IDS + 1, &self->states));
  return lines_index(lines, "number of transitions", *third ? third : second, INT_MAX,
                     &self->declared);
}

/* The words that follow a line's state: its choice, unless the model is a chain, and its target. */
static Code read_branch(Lines *lines, const Explicit *model, int states, PartEntry *entry) {
  if (!model->chain) TRY(lines_index(lines, "choice", lines_word(lines), MOST_IDS, &entry->action));
  return lines_index(lines, "next state", lines_word(lines), states, &entry->target);
}

static Code read_move(Lines *lines, void *data) {
  MoveReader *self = data;
  Pool *pool = &self->frame->import->pool;
  if (lines_is_comment(lines)) return ISOMDP_OK;
  if (!self->header_line) return read_move_header(self, lines);
  PartEntry entry = {.line = lines->line};
  TRY(lines_index(lines, "state", lines_word(lines), self->states, &entry.state));
  TRY(read_branch(lines, self->model, self->states, &entry));
  TRY(numeral_read(lines->context, NULL, "probability", lines_word(lines), &entry.value));
  const char *label = lines_word(lines);
  if (*lines_word(lines)) return BAD_INPUT(lines->context, "more words than a transition has");
  entry.outcome = *label ? dictionary_add(&self->labels, pool, label, lines->line) : -1;
  TRY(pool_check(lines->context, pool));
  if (entry.action >= self->choices) self->choices = entry.action + 1;
  if (entry.state > self->last_state) self->last_state = entry.state;
  if (entry.target > self->last_state) self->last_state = entry.target;
  return part_add_move(self->frame, self->part, entry);
}

static int by_branch(const void *first, const void *second) {
  const Branch *a = first;
  const Branch *b = second;
  if (a->state != b->state) return a->state - b->state;
  return a->choice != b->choice ? a->choice - b->choice : a->target - b->target;
}

/* Labels can be the actions if, in each state, they and the choices match one to one. */
static bool labels_serve(const MoveReader *self) {
  const Branch *branch = self->model->branches;
  uint64_t seen = 0;
  if (self->labels.count > MOST_LABELS_AS_ACTIONS || self->model->chain) return false;
  for (int64_t b = 0; b < self->part->count; b++) {
    if (branch[b].action < 0) return false;
    if (b > 0 && branch[b].state != branch[b - 1].state) seen = 0;
    const uint64_t label = (uint64_t)1 << branch[b].action;
    const bool same_choice = seen && branch[b].choice == branch[b - 1].choice;
    if (same_choice ? branch[b].action != branch[b - 1].action : (seen & label) != 0) return false;
    seen |= label;
  }
  return true;
}

static Code settle_actions(MoveReader *self) {
  Explicit *model = self->model;
  Axis *actions = &self->frame->actions;
  PartEntry *entry = self->part->entries;
  const int64_t count = self->part->count;
  Branch *branch = model->branches = TAKE(&self->frame->import->pool, Branch, count);
  TRY(pool_check(self->frame->context, &self->frame->import->pool));
  for (int64_t e = 0; e < count; e++)
    branch[e] = (Branch){entry[e].state, entry[e].action, entry[e].target, entry[e].outcome,
                         entry[e].value};
  qsort(branch, (size_t)count, sizeof *branch, by_branch);
  const bool labelled = actions->count == 0 && labels_serve(self);
  for (int64_t e = 0; e < count; e++) {
    if (labelled) entry[e].action = entry[e].outcome;
    if (!labelled) branch[e].action = branch[e].choice;
    entry[e].outcome = 0;
    if (model->count > 0 && by_branch(&branch[model->count - 1], &branch[e]) == 0)
      branch[model->count - 1].chance += branch[e].chance;
    else
      branch[model->count++] = branch[e];
  }
  for (int u = 0; labelled && u < self->labels.count; u++)
    TRY(axis_add_name(actions, self->labels.words[u]));
  return labelled ? ISOMDP_OK : axis_set_count(actions, self->choices);
}

Code explicit_load_moves(Frame *frame, const char *path, Explicit *model, Part *part) {
  Context *context = frame->context;
  MoveReader reader = {.frame = frame, .model = model, .part = part, .states = MOST_IDS};
  TRY(lines_scan(frame->import, path, read_move, &reader));
  if (model->counted && part->count != reader.declared)
    return BAD_INPUT(context, "line %d: it promises %d transitions, and the file has %" PRId64,
                     reader.header_line, reader.declared, part->count);
  if (part->count == 0) return BAD_INPUT(context, "has no transitions");
  const int states = model->counted ? reader.states : reader.last_state + 1;
  if (states > 2 * part->count + 1 || reader.choices > part->count)
    return BAD_INPUT(context,
                     "%d states with up to %d choices cannot have only %" PRId64 " transitions",
                     states, reader.choices, part->count);
  TRY(axis_set_count(&frame->states, states));
  frame->states.base_known = frame->actions.base_known = true;
  return settle_actions(&reader);
}

bool explicit_is_reward_file(const char *path) {
  static const char *const extensions[] = {".srew", ".trew", ".rew", ".rews", ".rewt", NULL};
  return file_has_any_extension(path, extensions);
}

typedef struct {
  const Frame *frame;
  const Explicit *model;
  Part *part;
  bool by_state; /* as the first line shows */
  int header_line, declared, found;
} RewardReader;

static int count_words(const char *text) {
  int count = 0;
  for (; *(text += strspn(text, " \t")); text += strcspn(text, " \t")) count++;
  return count;
}

static Code read_reward_header(RewardReader *self, Lines *lines) {
  int states = 0;
  self->header_line = lines->line;
  TRY(lines_index(lines, "number of states", lines_word(lines), INT_MAX, &states));
  if (states != self->frame->states.count)
    return BAD_INPUT(lines->context, "the header is for %d states, and the model has %d", states,
                     self->frame->states.count);
  const char *second = lines_word(lines);
  const char *third = lines_word(lines);
  return lines_index(lines, "number of rewards", *third ? third : second, INT_MAX, &self->declared);
}

static Code read_reward(Lines *lines, void *data) {
  RewardReader *self = data;
  const Explicit *model = self->model;
  const int states = self->frame->states.count;
  if (lines_is_comment(lines) || is_model_type(lines->buffer)) return ISOMDP_OK;
  if (model->counted && !self->header_line) return read_reward_header(self, lines);
  const int words = count_words(lines->buffer);
  if (self->found++ == 0) self->by_state = words == 2;
  const int expected = self->by_state ? 2 : 4 - model->chain;
  if (words != expected && (self->by_state || words != expected + 1)) /* a label may follow */
    return BAD_INPUT(lines->context, "%d words, where a reward has %d", words, expected);
  PartEntry entry = {.action = self->by_state ? ALL : 0};
  TRY(lines_index(lines, "state", lines_word(lines), states, &entry.state));
  if (!self->by_state) TRY(read_branch(lines, model, states, &entry));
  TRY(numeral_read(lines->context, NULL, "reward", lines_word(lines), &entry.value));
  if (self->by_state) return part_add(self->frame, self->part, entry);
  const Branch key = {.state = entry.state, .choice = entry.action, .target = entry.target};
  const Branch *branch =
      bsearch(&key, model->branches, (size_t)model->count, sizeof key, by_branch);
  if (!branch) return BAD_INPUT(lines->context, "the model has no such transition");
  entry.action = branch->action;
  entry.value *= branch->chance;
  return branch->chance > 0 ? part_add(self->frame, self->part, entry) : ISOMDP_OK;
}

Code explicit_load_rewards(const Frame *frame, const char *path, const Explicit *model,
                           Part *part) {
  RewardReader reader = {.frame = frame, .model = model, .part = part};
  part->combination = COMBINE_SUM;
  TRY(lines_scan(frame->import, path, read_reward, &reader));
  if (!model->counted || reader.found == reader.declared) return ISOMDP_OK;
  return BAD_INPUT(frame->context, "line %d: it promises %d rewards, and the file has %d",
                   reader.header_line, reader.declared, reader.found);
}
