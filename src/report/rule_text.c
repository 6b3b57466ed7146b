#include "report/rule_text.h"

#include <ctype.h>
#include <xxhash.h>

Code rule_writer_create(const View *view, RuleWriter *writer) {
  const StateScale *scale = &view->scale;
  *writer = (RuleWriter){.view = view, .kind = TAKE(view->pool, uint64_t, view->saved.states)};
  if (scale->numbered && scale->prefix > 0)
    writer->word = pool_text(view->pool, "%.*s", (int)scale->prefix, view->saved.names.states[0]);
  else if (scale->numbered)
    writer->word = scale->suffix > 0 ? "" : "state ";
  return pool_check(view->context, view->pool);
}

static int state_at(const RuleWriter *self, int place) { return self->view->scale.order[place]; }

/* The state's name, or on a scale only its number and what follows that. */
static const char *state_text(const RuleWriter *self, int place, char text[NUMBER_SIZE]) {
  const char *name = name_or_number(self->view->saved.names.states, state_at(self, place), text);
  return self->word ? name + self->view->scale.prefix : name;
}

/* Neighbouring states of one kind. */
typedef struct {
  int first, last;
  bool opening, alone; /* the first of its clause; the only one */
} Range;

/* Off a scale, the reader may not know what lies between two names. */
static void add_names(const RuleWriter *self, const Range *range, Paragraph *text) {
  char number[NUMBER_SIZE];
  const bool few = range->last - range->first < 5;
  const char *joint = few ? ", " : " to ";
  for (int place = range->first; place <= range->last;
       place += few ? 1 : range->last - range->first)
    paragraph_add(text, "%s%s", place == range->first ? "" : joint,
                  state_text(self, place, number));
}

static void add_range(const RuleWriter *self, const Range *range, Paragraph *text) {
  char numbers[2][NUMBER_SIZE];
  const char *from = state_text(self, range->first, numbers[0]);
  const char *to = state_text(self, range->last, numbers[1]);
  const char *word = self->word ? self->word : "";
  const bool single = range->first == range->last;
  const bool lowest = self->word && range->alone && range->first == 0;
  const bool highest = self->word && range->alone && range->last == self->view->scale.count - 1;
  /* In "s3" the word is no word, and is not left out. */
  const char *again = *word && strchr(" =", word[strlen(word) - 1]) ? "" : word;
  if (strcmp(word, "state ") == 0 && !(range->alone && single) && !lowest && !highest)
    word = "states ";
  paragraph_add(text, range->opening ? " at %s" : ", %s", range->opening ? word : again);
  if (single)
    paragraph_add(text, "%s", from);
  else if (lowest || highest)
    paragraph_add(text, lowest ? "%s or less" : "%s or more", lowest ? to : from);
  else if (!self->word)
    add_names(self, range, text);
  else
    paragraph_add(text,
                  *again || *from == '-' || self->view->scale.suffix > 0 ? "%s to %s%s" : "%s-%s%s",
                  from, again, to);
}

/* Adds the states from `place` on that are of its kind, and marks them as told. */
static void add_states(const RuleWriter *self, int place, size_t enough, Paragraph *text) {
  const int states = self->view->scale.count;
  const uint64_t kind = self->kind[place];
  for (int next = place; next < states && text->length < enough;) {
    Range range = {.first = next, .opening = next == place};
    while (next < states && self->kind[next] == kind) self->kind[next++] = 0;
    range.last = next - 1;
    while (next < states && self->kind[next] != kind) next++;
    range.alone = range.opening && next == states;
    if (range.first == 0 && range.last == states - 1)
      paragraph_add(text, " in every state");
    else
      add_range(self, &range, text);
  }
}

typedef enum { SURE, RANDOM, VAGUE } Manner;

static Manner manner_of(const View *view, const Period *period, int state) {
  const int actions = view->saved.actions;
  int taken = 0;
  for (int j = state * actions; j < (state + 1) * actions; j++) {
    if (period->high[j] > 0 && period->low[j] == 0) return VAGUE;
    taken += period->high[j] > 0;
  }
  return taken > 1 ? RANDOM : SURE;
}

double period_vagueness(const View *view, const Period *period) {
  double reached = 0;
  double vague = 0;
  for (int x = 0; x < view->saved.states && !period->cycle; x++) {
    reached += period->reached[x];
    vague += period->reached[x] && manner_of(view, period, x) == VAGUE;
  }
  return vague > 0 ? vague / reached : 0;
}

/* A list of three or more actions that depend on the stage would help nobody. */
static bool is_unsayable(const View *view, const Period *period, int state) {
  int taken = 0;
  for (int u = 0; u < view->saved.actions; u++)
    taken += period->high[state * view->saved.actions + u] > 0;
  return taken > 2 && manner_of(view, period, state) == VAGUE;
}

/* Never 0 or 100, which would deny that the state randomises. */
static const char *percent(float probability, char text[NUMBER_SIZE]) {
  if (probability < 0.001) return "<0.1";
  if (probability > 0.999) return ">99.9";
  snprintf(text, NUMBER_SIZE, "%.1f", 100.0 * probability);
  if (text[strlen(text) - 1] == '0') *strchr(text, '.') = '\0';
  return text;
}

static void add_actions(const View *view, const Period *period, int state, Paragraph *text) {
  const SavedResult *saved = &view->saved;
  const bool random = manner_of(view, period, state) == RANDOM;
  const char *joint = "";
  if (is_unsayable(view, period, state)) {
    paragraph_add(text, "see --stages");
    return;
  }
  for (int u = 0, j = state * saved->actions; u < saved->actions; u++, j++) {
    char numbers[2][NUMBER_SIZE];
    if (period->high[j] == 0) continue;
    const char *name = name_or_number(saved->names.actions, u, numbers[0]);
    const bool bare = isdigit((unsigned char)*name) && !name[strspn(name, "0123456789")];
    paragraph_add(text, "%s%s%s", joint, bare && (random || !*joint) ? "action " : "", name);
    joint = random ? " / " : " or ";
    if (!random) continue;
    const char *low = percent(period->low[j], numbers[0]);
    const char *high = percent(period->high[j], numbers[1]);
    if (strcmp(low, high) == 0)
      paragraph_add(text, " (%s%%)", low);
    else
      paragraph_add(text, *high == '>' ? " (%s to %s%%)" : " (%s-%s%%)", low, high);
  }
}

static uint64_t kind_of(const View *view, const Period *period, int state) {
  const int actions = view->saved.actions;
  const bool random = manner_of(view, period, state) == RANDOM;
  uint64_t kind = 0;
  if (is_unsayable(view, period, state)) return 2;
  for (int u = 0, j = state * actions; u < actions; u++, j++) {
    const float parts[] = {(float)u, random ? period->low[j] : 0, random ? period->high[j] : 0};
    if (period->high[j] > 0) kind = XXH3_64bits_withSeed(parts, sizeof parts, kind);
  }
  return kind | 1;
}

/* Leaves out the states that the policy does not reach. They stay only inside a range of the same
 * action, or where they let it end in "or more" or "or less". */
static void drop_unreached(const RuleWriter *self, const Period *period) {
  const int states = self->view->scale.count;
  int reached = 0;
  for (int place = 0; place < states; place++) reached += period->reached[state_at(self, place)];
  for (int first = 0, end = 0; first < states; first = end) {
    int low = states;
    int high = -1;
    for (; end < states && self->kind[end] == self->kind[first]; end++) {
      if (period->reached[state_at(self, end)] && low == states) low = end;
      if (period->reached[state_at(self, end)]) high = end;
    }
    const bool open = (self->word || end - first == states) && reached > 1 && high >= 0;
    for (int place = first; place < end; place++)
      if ((place < low && !(open && first == 0)) || (place > high && !(open && end == states)))
        self->kind[place] = 0;
  }
}

static void add_clauses(const RuleWriter *self, const Period *period, bool only_random,
                        size_t enough, Paragraph *text) {
  const View *view = self->view;
  for (int place = 0; place < view->scale.count; place++) {
    const int state = state_at(self, place);
    const bool wanted = !only_random || manner_of(view, period, state) == RANDOM;
    self->kind[place] = wanted ? kind_of(view, period, state) : 0;
  }
  drop_unreached(self, period);
  const size_t start = text->length;
  for (int place = 0; place < view->scale.count && text->length < enough; place++) {
    if (!self->kind[place]) continue;
    if (text->length > start) paragraph_add(text, "; ");
    add_actions(view, period, state_at(self, place), text);
    add_states(self, place, enough, text);
  }
  if (text->length == start && !only_random)
    paragraph_add(text, view->whole && view->whole->saved.names.axes.count
                            ? "no run is on this line"
                            : "every run has ended");
}

void write_rule(const RuleWriter *writer, const Period *period, size_t enough, Paragraph *text) {
  add_clauses(writer, period, false, enough, text);
}

void write_randomised(const RuleWriter *writer, const Period *period, size_t enough,
                      Paragraph *text) {
  add_clauses(writer, period, true, enough, text);
}
