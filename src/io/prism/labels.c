#include "io/prism/labels.h"

#include <strings.h>

#include "io/import/lines.h"

/* PRISM declares `0="init" 1="goal"` and then writes `7: 0 1`. Storm declares its names between
 * #DECLARATION and #END, and then writes `7 init goal`. */
typedef struct {
  const Frame *frame;
  Labels *labels;
  Dictionary numbers; /* PRISM's, in the order of the names */
  bool declaring, declared;
} LabelReader;

static Code declare(LabelReader *self, Dictionary *words, const char *word) {
  Import *import = self->frame->import;
  const int count = words->count;
  const int index = dictionary_add(words, &import->pool, word, 0);
  TRY(pool_check(import->context, &import->pool));
  return index < count ? BAD_INPUT(import->context, "the label '%.80s' is declared twice", word)
                       : ISOMDP_OK;
}

static Code declare_numbered(LabelReader *self, TextLines *lines) {
  self->declared = true;
  for (char *number = lines->cursor; *number; number += strspn(number, " \t")) {
    char *name = strstr(number, "=\"");
    char *end = name ? strchr(name + 2, '"') : NULL;
    if (!end)
      return BAD_INPUT(lines->context, "the labels must be declared first, as 0=\"init\" or after "
                                       "a line #DECLARATION");
    *name = *end = '\0';
    TRY(declare(self, &self->numbers, number));
    TRY(declare(self, &self->labels->names, name + 2));
    number = end + 1;
  }
  return ISOMDP_OK;
}

static Code mark_state(LabelReader *self, TextLines *lines) {
  const Dictionary *words = self->numbers.count > 0 ? &self->numbers : &self->labels->names;
  char *colon = strchr(lines->buffer, ':');
  if (colon && self->numbers.count > 0) *colon = ' ';
  PartEntry entry = {0};
  TRY(lines_index(lines, "state", lines_word(lines), self->frame->states.count, &entry.state));
  for (const char *word; *(word = lines_word(lines));) {
    entry.target = dictionary_find(words, word);
    if (entry.target < 0)
      return BAD_INPUT(lines->context, "the label '%.80s' is not declared", word);
    TRY(part_add(self->frame, &self->labels->marks, entry));
  }
  return ISOMDP_OK;
}

static Code read_label_line(TextLines *lines, void *data) {
  LabelReader *self = data;
  if (strcasecmp(lines->buffer, self->declaring ? "#END" : "#DECLARATION") == 0 &&
      !self->declared) {
    self->declared = self->declaring;
    self->declaring = !self->declaring;
    return ISOMDP_OK;
  }
  if (lines_is_comment(lines)) return ISOMDP_OK;
  if (self->declared) return mark_state(self, lines);
  if (!self->declaring) return declare_numbered(self, lines);
  for (const char *word; *(word = lines_word(lines));)
    TRY(declare(self, &self->labels->names, word));
  return ISOMDP_OK;
}

Code labels_read(const Frame *frame, const char *path, Labels *labels) {
  LabelReader reader = {.frame = frame, .labels = labels};
  TRY(lines_scan(frame->import, path, read_label_line, &reader));
  return reader.declaring ? BAD_INPUT(frame->context, "#DECLARATION has no #END") : ISOMDP_OK;
}

/* A line `(x,y)` with the variables, and then one such as `0:(1,true)` for each state in turn. */
static Code read_state_line(TextLines *lines, void *data) {
  Axis *named = data;
  if (lines_is_comment(lines) || lines->buffer[0] == '(') return ISOMDP_OK;
  char *colon = strchr(lines->buffer, ':');
  int state = 0;
  if (colon) *colon = '\0';
  if (!colon || lines_index(lines, "state", lines_word(lines), MOST_IDS, &state) ||
      state != named->count)
    return BAD_INPUT(lines->context, "the line must begin with '%d:'", named->count);
  return axis_add_name(named, colon + 1 + strspn(colon + 1, " \t"));
}

Code labels_name_states(Frame *frame, const char *path) {
  Axis named = {.import = frame->import, .kind = frame->states.kind, .base_known = true};
  TRY(lines_scan(frame->import, path, read_state_line, &named));
  TRY(axis_set_count(&frame->states, named.count));
  frame->states = named;
  return ISOMDP_OK;
}
