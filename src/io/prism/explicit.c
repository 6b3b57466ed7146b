#include "io/prism/explicit.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "io/files.h"
#include "io/import/lines.h"
#include "io/import/numeral.h"
#include "transition/transition.h"

/* Until the actions are settled, an entry's `action` is its choice and its `outcome` its label. */
typedef struct {
  Frame *frame;
  Explicit *model;
  Part *part;

  int header_line;
  int states, choices, declared; /* a bound on the states; the most choices; PRISM's transitions */
  int last_state;
} MoveReader;

static bool is_model_type(const char *word) {
  return strcasecmp(word, "mdp") == 0 || strcasecmp(word, "dtmc") == 0;
}

static Code refuse_model_type(Context *context, const char *type) {
  return BAD_INPUT(context,
                   "the model's type is '%.80s'; only an MDP or a DTMC can be solved, and a CTMC "
                   "must be uniformised first",
                   type);
}

/* PRISM names the type in a comment: "# Transitions (CTMC)". Rates would pass for probabilities. */
static Code check_comment(const TextLines *lines) {
  char type[16];
  if (sscanf(lines->buffer, "# Transitions (%15[A-Za-z])", type) != 1 || is_model_type(type))
    return ISOMDP_OK;
  return refuse_model_type(lines->context, type);
}

static Code read_move_header(MoveReader *self, TextLines *lines) {
  const char *first = lines_word(lines);
  const char *second = lines_word(lines);
  const char *third = lines_word(lines);
  if (strcasecmp(first, "ctmc") == 0)
    return BAD_INPUT(lines->context,
                     "the file must begin with 'mdp' or 'dtmc'; a CTMC must be uniformised first");
  self->header_line = lines->line;
  self->model->counted = *second != '\0';
  self->model->choices.chain = *second ? !*third : strcasecmp(first, "dtmc") == 0;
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
static Code read_branch(TextLines *lines, const Explicit *model, int states, PartEntry *entry) {
  if (!model->choices.chain)
    TRY(lines_index(lines, "choice", lines_word(lines), MOST_IDS, &entry->action));
  return lines_index(lines, "next state", lines_word(lines), states, &entry->target);
}

static Code read_move(TextLines *lines, void *data) {
  MoveReader *self = data;
  Pool *pool = &self->frame->import->pool;
  if (lines_is_comment(lines)) return self->header_line ? ISOMDP_OK : check_comment(lines);
  if (!self->header_line) return read_move_header(self, lines);
  PartEntry entry = {.line = lines->line};
  TRY(lines_index(lines, "state", lines_word(lines), self->states, &entry.state));
  TRY(read_branch(lines, self->model, self->states, &entry));
  TRY(part_read_probability(lines->context, NULL, lines_word(lines), &entry));
  const char *label = lines_word(lines);
  if (*lines_word(lines)) return BAD_INPUT(lines->context, "more words than a transition has");
  entry.outcome =
      *label ? dictionary_add(&self->model->choices.labels, pool, label, lines->line) : -1;
  TRY(pool_check(lines->context, pool));
  if (entry.action >= self->choices) self->choices = entry.action + 1;
  if (entry.state > self->last_state) self->last_state = entry.state;
  if (entry.target > self->last_state) self->last_state = entry.target;
  return part_add_move(self->frame, self->part, entry);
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
  return choices_settle(frame, &model->choices, part);
}

bool explicit_is_reward_file(const char *path) {
  static const char *const extensions[] = {".srew", ".trew", ".rew", ".rews", ".rewt", NULL};
  return input_has_extension(path, extensions);
}

typedef struct {
  Frame *frame;
  const Explicit *model;
  Part *part;
  int *listed,
      *taken;    /* by first parallel branch: its rewards in the file, and those read so far */
  bool counting; /* in the first of two passes */
  bool by_state; /* as the first line shows */
  int header_line, declared, found;
} RewardReader;

static int count_words(const char *text) {
  int count = 0;
  for (; *(text += strspn(text, " \t")); text += strcspn(text, " \t")) count++;
  return count;
}

static Code read_reward_header(RewardReader *self, TextLines *lines) {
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

/* The probability that a reward belongs to, among `count` parallel branches to one state. Its label
 * tells which it is, or else its place among as many rewards. */
static Code branch_probability(RewardReader *self, const TextLines *lines, const Branch *first,
                               int count, int label, double *probability) {
  const int64_t group = first - self->model->choices.branches;
  const int place = self->taken[group]++;
  double labelled = 0;
  int matches = 0;
  bool same_probabilities = true;
  bool same_labels = true;
  *probability = 0;
  for (const Branch *b = first; b < first + count; b++) {
    *probability += b->probability;
    matches += label >= 0 && b->label == label;
    labelled += label >= 0 && b->label == label ? b->probability : 0;
    same_probabilities &= b->probability == first->probability;
    same_labels &= b->label == first->label;
  }
  if (count == 1) return ISOMDP_OK;
  if (matches == 1 || self->listed[group] == count) {
    *probability = matches == 1 ? labelled : first[place].probability;
  } else if (same_labels && self->listed[group] == 1) {
    frame_warn(self->frame, WARN_BRANCHES,
               "%s: line %d: the one reward is given to all %d branches to state %d",
               self->part->path, lines->line, count, first->target);
  } else if (same_probabilities && self->listed[group] < count) {
    *probability = first->probability; /* PRISM leaves out rewards of 0 */
  } else {
    return BAD_INPUT(lines->context,
                     "%d branches lead from state %d to state %d, and there are %d rewards for "
                     "them; give each its own, 0 included, in their order",
                     count, first->state, first->target, self->listed[group]);
  }
  return ISOMDP_OK;
}

static Code read_reward(TextLines *lines, void *data) {
  RewardReader *self = data;
  const Explicit *model = self->model;
  const int states = self->frame->states.count;
  if (lines_is_comment(lines) || is_model_type(lines->buffer)) return ISOMDP_OK;
  if (model->counted && !self->header_line) return read_reward_header(self, lines);
  const int words = count_words(lines->buffer);
  if (self->found++ == 0) self->by_state = words == 2;
  const int expected = self->by_state ? 2 : 4 - model->choices.chain;
  if (words != expected && (self->by_state || words != expected + 1)) /* a label may follow */
    return BAD_INPUT(lines->context, "%d words, where a reward has %d", words, expected);
  PartEntry entry = {.action = self->by_state ? ALL : 0};
  TRY(lines_index(lines, "state", lines_word(lines), states, &entry.state));
  if (!self->by_state) TRY(read_branch(lines, model, states, &entry));
  TRY(numeral_read(lines->context, NULL, "reward", lines_word(lines), &entry.value));
  if (self->by_state) return self->counting ? ISOMDP_OK : part_add(self->frame, self->part, entry);
  int count = 0;
  double probability = 0;
  const Branch *branch =
      choices_find(&model->choices, entry.state, entry.action, entry.target, &count);
  if (!branch) return BAD_INPUT(lines->context, "the model has no such transition");
  self->listed[branch - model->choices.branches] += self->counting;
  if (self->counting) return ISOMDP_OK;
  TRY(branch_probability(self, lines, branch, count,
                         dictionary_find(&model->choices.labels, lines_word(lines)), &probability));
  /* The transitions of a choice may have been rounded for print, and are then scaled. */
  double sum = 0;
  const Branch *all = choices_find(&model->choices, entry.state, entry.action, ALL, &count);
  for (int b = 0; b < count; b++) sum += all[b].probability;
  entry.action = branch->action;
  entry.value *= fabs(sum - 1) > probability_tolerance ? probability / sum : probability;
  return probability > 0 ? part_add(self->frame, self->part, entry) : ISOMDP_OK;
}

Code explicit_load_rewards(Frame *frame, const char *path, const Explicit *model, Part *part) {
  ScratchPool pool = {0};
  const RewardReader fresh = {.frame = frame,
                              .model = model,
                              .part = part,
                              .listed = TAKE(&pool, int, model->choices.count),
                              .taken = TAKE(&pool, int, model->choices.count)};
  RewardReader reader = fresh;
  part->combination = COMBINE_SUM;
  TRY(pool_check(frame->context, &pool));
  for (int pass = 0; pass < 2; pass++) {
    reader = fresh;
    reader.counting = pass == 0;
    TRY(lines_scan(frame->import, path, read_reward, &reader));
  }
  if (!model->counted || reader.found == reader.declared) return ISOMDP_OK;
  return BAD_INPUT(frame->context, "line %d: it promises %d rewards, and the file has %d",
                   reader.header_line, reader.declared, reader.found);
}
