/* Storm's direct encoding, .drn: a header of @keys, and then a whole model with its labels and
 * rewards.
 *
 *     state 0 [0, 1] init
 *         action fast [0, 0]
 *             1 : 0.7 */
#include <limits.h>
#include <strings.h>

#include "base/wording.h"
#include "io/files.h"
#include "io/import/choices.h"
#include "io/import/format.h"
#include "io/import/lines.h"
#include "io/import/numeral.h"

extern const Format drn_format;

typedef enum { NO_SECTION, PARAMETERS, REWARD_MODELS, STATES, CHOICES, MODEL } Section;

/* A reward's entry has its choice, or ALL, as `action`, and its reward model as `target`. */
typedef struct {
  TransitionSource *source;
  Choices choices;
  Dictionary reward_names;
  int reward_models; /* one may have no name */
  int unnamed;       /* the place of that one, if there is one */
  PartEntry *rewards;
  int64_t reward_count;
  Section section;
  bool typed;
  int states, declared_choices, found_choices;
  int state, choice, label; /* of the current lines */
  Part found;               /* the rewards, while the file is read */
} Drn;

static Code read_key(Drn *self, TextLines *lines) {
  static const char *const keys[] = {[PARAMETERS] = "@parameters",
                                     [REWARD_MODELS] = "@reward_models",
                                     [STATES] = "@nr_states",
                                     [CHOICES] = "@nr_choices",
                                     [MODEL] = "@model"};
  const char *key = lines_word(lines);
  const char *value = lines_word(lines);
  self->section = NO_SECTION;
  for (int section = PARAMETERS; section <= MODEL; section++)
    if (strcmp(key, keys[section]) == 0) self->section = (Section)section;
  if (strcmp(key, "@type:") == 0) {
    self->typed = true;
    self->choices.chain = strcasecmp(value, "DTMC") == 0;
    if (!self->choices.chain && strcasecmp(value, "MDP") != 0)
      return BAD_INPUT(lines->context,
                       "the model's type is '%.80s'; only an MDP or a DTMC can be solved", value);
  } else if (strcmp(key, "@value_type:") == 0) {
    if (strcasecmp(value, "double") != 0 && strcasecmp(value, "rational") != 0)
      return BAD_INPUT(lines->context,
                       "the values are of type '%.80s'; export them as double or rational", value);
  } else if (self->section == NO_SECTION) {
    return BAD_INPUT(lines->context, "the key '%.80s' is not supported", key);
  }
  if (self->section == MODEL && (!self->typed || self->states == 0))
    return BAD_INPUT(lines->context, "@type and @nr_states must come before @model");
  return ISOMDP_OK;
}

/* Each name is followed by one space, so an empty name shows as a space too many. If none does, it
 * is the last, whose space an editor may have removed. */
static int place_of_empty_name(Text line, int names) {
  for (size_t at = 0, place = 0; at < line.size; at++) {
    if (line.data[at] != ' ') continue;
    if (at == 0 || line.data[at - 1] == ' ') return (int)place;
    place++;
  }
  return names;
}

static Code read_header_line(Drn *self, TextLines *lines) {
  Pool *pool = &self->source->frame->import->pool;
  if (self->section == STATES)
    return lines_index(lines, "number of states", lines_word(lines), MOST_IDS + 1, &self->states);
  if (self->section == CHOICES)
    return lines_index(lines, "number of choices", lines_word(lines), INT_MAX,
                       &self->declared_choices);
  if (self->section == PARAMETERS)
    return BAD_INPUT(lines->context, "the model has parameters; give them values in Storm first");
  if (self->section != REWARD_MODELS)
    return BAD_INPUT(lines->context, "the file must begin with '@type: MDP', as Storm's do");
  for (const char *name; *(name = lines_word(lines));)
    dictionary_add(&self->reward_names, pool, name, lines->line);
  self->unnamed = place_of_empty_name(lines->untrimmed, self->reward_names.count);
  return pool_check(lines->context, pool);
}

/* A list such as [0, 1.5], if one comes next. */
static Code read_rewards(Drn *self, TextLines *lines, int choice) {
  char *list = lines->cursor + strspn(lines->cursor, " \t");
  if (*list != '[') return ISOMDP_OK;
  char *end = strchr(list, ']');
  if (!end) return BAD_INPUT(lines->context, "the rewards have no ']'");
  *end = '\0';
  lines->cursor = end + 1;
  PartEntry entry = {.state = self->state, .action = choice, .line = lines->line};
  for (char *rest = list + 1, *word; (word = strsep(&rest, ",")); entry.target++) {
    TRY(numeral_read(lines->context, NULL, "reward", word, &entry.value));
    if (entry.value != 0) TRY(part_add(self->source->frame, &self->found, entry));
  }
  if (self->reward_models == 0)
    self->reward_models =
        self->reward_names.count == 0 || entry.target == self->reward_names.count + 1
            ? entry.target
            : self->reward_names.count;
  if (entry.target == self->reward_models) return ISOMDP_OK;
  return BAD_INPUT(lines->context, "%d rewards for %d reward models", entry.target,
                   self->reward_models);
}

/* A label with spaces in it has quotes. */
static const char *next_label(TextLines *lines) {
  char *start = lines->cursor + strspn(lines->cursor, " \t");
  char *end = *start == '"' ? strchr(start + 1, '"') : NULL;
  if (!end) return lines_word(lines);
  *end = '\0';
  lines->cursor = end + 1;
  return start + 1;
}

static Code read_state(Drn *self, TextLines *lines) {
  Labels *labels = &self->source->labels;
  Pool *pool = &self->source->frame->import->pool;
  const int expected = self->state + 1;
  TRY(lines_index(lines, "state", lines_word(lines), self->states, &self->state));
  if (self->state != expected)
    return BAD_INPUT(lines->context, "state %d stands where state %d belongs", self->state,
                     expected);
  self->choice = -1;
  TRY(read_rewards(self, lines, ALL));
  for (const char *name; !labels->given && *(name = next_label(lines));) {
    const int label = dictionary_add(&labels->names, pool, name, lines->line);
    TRY(pool_check(lines->context, pool));
    TRY(part_add(self->source->frame, &labels->marks,
                 (PartEntry){.state = self->state, .target = label}));
  }
  return ISOMDP_OK;
}

/* A choice without a label has its number, or __NOLABEL__. */
static Code read_choice(Drn *self, TextLines *lines) {
  Pool *pool = &self->source->frame->import->pool;
  if (self->state < 0) return BAD_INPUT(lines->context, "an action comes before any state");
  if (++self->choice > 0 && self->choices.chain)
    return BAD_INPUT(lines->context, "a state of a DTMC has one action");
  self->found_choices++;
  const char *name = lines_word(lines);
  const bool named = name[strspn(name, "0123456789")] && strcmp(name, "__NOLABEL__") != 0;
  self->label = named ? dictionary_add(&self->choices.labels, pool, name, lines->line) : -1;
  TRY(pool_check(lines->context, pool));
  TRY(read_rewards(self, lines, self->choice));
  return *lines_word(lines) ? BAD_INPUT(lines->context, "more words than an action has")
                            : ISOMDP_OK;
}

static Code read_move(Drn *self, TextLines *lines) {
  char *colon = strchr(lines->buffer, ':');
  if (!colon || self->choice < 0)
    return BAD_INPUT(
        lines->context,
        "a state, an action or, below that, a transition such as '1 : 0.5' belongs here");
  *colon = '\0';
  PartEntry entry = {
      .state = self->state, .action = self->choice, .outcome = self->label, .line = lines->line};
  TRY(lines_index(lines, "next state", lines_word(lines), self->states, &entry.target));
  TRY(part_read_probability(lines->context, NULL, colon + 1 + strspn(colon + 1, " \t"), &entry));
  return part_add_move(self->source->frame, &self->source->moves, entry);
}

static Code read_line(TextLines *lines, void *data) {
  Drn *self = data;
  if (lines_is_comment(lines)) return ISOMDP_OK;
  if (self->section != MODEL)
    return lines->buffer[0] == '@' ? read_key(self, lines) : read_header_line(self, lines);
  const bool is_state = strncmp(lines->buffer, "state", strlen("state")) == 0;
  if (!is_state && strncmp(lines->buffer, "action", strlen("action")) != 0)
    return read_move(self, lines);
  lines_word(lines);
  return is_state ? read_state(self, lines) : read_choice(self, lines);
}

static Code read_file(Drn *self) {
  Frame *frame = self->source->frame;
  Pool *pool = &frame->import->pool;
  TRY(lines_scan(frame->import, self->source->moves.path, read_line, self));
  if (self->section != MODEL) return BAD_INPUT(frame->context, "has no @model");
  if (self->state + 1 != self->states ||
      (self->declared_choices > 0 && self->declared_choices != self->found_choices))
    return BAD_INPUT(
        frame->context,
        "has %d states and %d choices, which is not what its header promises; is it truncated?",
        self->state + 1, self->found_choices);
  if (self->source->moves.count == 0) return BAD_INPUT(frame->context, "has no transitions");
  self->rewards = TAKE(pool, PartEntry, self->found.count);
  TRY(pool_check(frame->context, pool));
  for (; self->reward_count < self->found.count; self->reward_count++)
    self->rewards[self->reward_count] = self->found.entries[self->reward_count];
  TRY(axis_set_count(&frame->states, self->states));
  return choices_settle(frame, &self->choices, &self->source->moves);
}

static Code survey_moves(TransitionSource *source) {
  Import *import = source->frame->import;
  Drn *self = source->state = TAKE(&import->pool, Drn, 1);
  TRY(pool_check(import->context, &import->pool));
  *self = (Drn){.source = source, .state = -1, .choice = -1};
  source->starts_in_first = true;
  const Code code = read_file(self);
  part_free(&self->found);
  return code;
}

static Code load_model(const Drn *self, int model, Part *part) {
  part->combination = COMBINE_SUM;
  part->path = self->source->moves.path;
  for (int64_t e = 0; e < self->reward_count; e++) {
    PartEntry entry = self->rewards[e];
    int count = 0;
    const Branch *branch =
        entry.action == ALL ? NULL
                            : choices_find(&self->choices, entry.state, entry.action, ALL, &count);
    if (entry.target != model || (entry.action != ALL && !branch)) continue;
    if (branch) entry.action = branch->action;
    TRY(part_add(self->source->frame, part, entry));
  }
  return ISOMDP_OK;
}

static Code load_named(const TransitionSource *source, const char *name, Part *part, bool *found) {
  const Drn *self = source->state;
  const int model = dictionary_find(&self->reward_names, name);
  *found = model >= 0;
  const bool after_unnamed =
      self->reward_models > self->reward_names.count && model >= self->unnamed;
  return *found ? load_model(self, model + after_unnamed, part) : ISOMDP_OK;
}

/* Storm writes its reward models in no fixed order, so none is the first. */
static Code load_values(const TransitionSource *source, Purpose purpose, const char *const *titles,
                        Part *part) {
  Context *context = source->frame->context;
  const Drn *self = source->state;
  char list[LIST_SIZE];
  if (!is_by_pair(purpose) || source->format != &drn_format ||
      strcmp(part->path, source->moves.path) != 0)
    return BAD_INPUT(context,
                     "a .drn file gives only its own transition, costs, rewards and usages");
  bool found = false;
  if (purpose == FOR_USAGE) TRY(load_named(source, titles[0], part, &found));
  if (found) return ISOMDP_OK;
  if (self->reward_models == 1) return load_model(self, 0, part);
  if (self->reward_models == 0) return BAD_INPUT(context, "has no rewards");
  return BAD_INPUT(context,
                   "has several reward models: %s; name one in a configuration, as in '%s: NAME'",
                   list_some(list, self->reward_names.words, self->reward_names.count), part->what);
}

static const char *own_payoff(const TransitionSource *source) {
  return ((const Drn *)source->state)->reward_models > 0 ? "reward" : NULL;
}

static Code load_own_payoff(const TransitionSource *source, Part *part) {
  part->path = source->moves.path;
  return part_locate(source->frame->context, part, 0, load_values(source, FOR_PAYOFF, NULL, part));
}

static const char *const extensions[] = {".drn", NULL};

static bool claims(Import *import, const char *path, Purpose purpose) {
  (void)import, (void)purpose;
  return input_has_extension(path, extensions);
}

const Format drn_format = {.extensions = extensions,
                           .claims = claims,
                           .survey_moves = survey_moves,
                           .load_named = load_named,
                           .own_payoff = own_payoff,
                           .load_own_payoff = load_own_payoff,
                           .load_values = load_values};
