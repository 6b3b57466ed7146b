#include "io/yaml/sources.h"

#include "base/wording.h"
#include "io/import/numeral.h"
#include "io/import/positions.h"
#include "io/prism/explicit.h"
#include "io/prism/labels.h"
#include "io/xlsx/sheet_path.h"
#include "io/yaml/array_parts.h"
#include "io/yaml/kind_parts.h"
#include "io/yaml/nested.h"

enum { MOST_REWARD_FILES = 16 };

static Code survey_file(TransitionSource *source) {
  TRY(sheet_path_complete(source->frame->import, moves_sheets, &source->moves.path));
  source->format = format_claiming(source->frame->import, source->moves.path, FOR_MOVES);
  return source->format->survey_moves(source);
}

Code sources_survey(Sources *sources, const Node *transition, const Node *labels) {
  TransitionSource *source = &sources->transition;
  Frame *frame = source->frame;
  Context *context = frame->context;
  source->moves = (Part){.node = transition, .what = "transition"};
  source->labels.given = labels != NULL;
  if (transition->kind != NODE_SCALAR) {
    TRY(nested_survey(frame, transition, sources->base));
  } else {
    TRY(node_path(frame->import, transition, sources->base, &source->moves.path));
    TRY(part_locate(context, &source->moves, 0, survey_file(source)));
  }
  if (!labels) return ISOMDP_OK;
  const char *path = NULL;
  TRY(node_path(frame->import, labels, sources->base, &path));
  return at_node(context, labels,
                 locate(context, labels_read(frame, path, &source->labels), "%s", path));
}

Code sources_load_moves(Sources *sources) {
  TransitionSource *source = &sources->transition;
  if (!source->format) return nested_load(source->frame, FOR_MOVES, sources->base, &source->moves);
  if (!source->format->load_moves) return ISOMDP_OK;
  return part_locate(source->frame->context, &source->moves, 0, source->format->load_moves(source));
}

static Code load_file(const Sources *self, Purpose purpose, const char *const *titles, Part *part) {
  Frame *frame = self->transition.frame;
  TRY(sheet_path_complete(frame->import, titles, &part->path));
  frame_admit_strangers(frame, part->node->shared, part->path);
  const Format *format = format_claiming(self->transition.frame->import, part->path, purpose);
  return format->load_values(&self->transition, purpose, titles, part);
}

static Code load_reward_files(const Sources *self, Purpose purpose, const char *const *titles,
                              Part *part) {
  Import *import = self->transition.frame->import;
  Context *context = import->context;
  if (part->node->count > MOST_REWARD_FILES)
    return BAD_NODE(context, part->node, "more than the limit of %d files", MOST_REWARD_FILES);
  FOR_CHILDREN(file, part->node) {
    TRY(node_path(import, file, self->base, &part->path));
    const Code code = explicit_is_reward_file(part->path)
                          ? load_file(self, purpose, titles, part)
                          : BAD_INPUT(context, "is not a .srew, .trew or .rew file");
    TRY(at_node(context, file, locate(context, code, "%s", part->path)));
  }
  return ISOMDP_OK;
}

static bool is_label(const Sources *self, const Node *node) {
  double number = 0;
  const TransitionSource *source = &self->transition;
  if (node->kind != NODE_SCALAR || node_is(node, VALUE_TABLE) || !*node->text ||
      numeral_parse(NULL, node->text, &number))
    return false;
  return dictionary_find(&source->labels.names, node->text) >= 0 ||
         (!node_names_file(node) && (axis_find(&source->frame->states, node->text) >= 0 ||
                                     (source->frame->states.strangers && *node->text)));
}

/* 1 in each state that the labels stand for. */
static Code load_labels(Sources *self, Part *part) {
  Frame *frame = self->transition.frame;
  bool *marks = TAKE(&frame->import->pool, bool, frame->states.count);
  TRY(pool_check(frame->context, &frame->import->pool));
  TRY(sources_mark(self, part->node, marks));
  for (int x = 0; x < frame->states.count; x++)
    if (marks[x])
      TRY(part_add(frame, part,
                   (PartEntry){.state = x, .action = ALL, .line = part->node->line, .value = 1}));
  return ISOMDP_OK;
}

typedef struct {
  Sources *sources;
  Purpose purpose;
  const char *const *titles;
} Request;

static Code load_stage(void *request, Part *part) {
  const Request *self = request;
  return sources_load(self->sources, self->purpose, self->titles, part);
}

static Code load_function(Sources *sources, Purpose purpose, const char *const *titles,
                          Part *part) {
  Frame *frame = sources->transition.frame;
  Pool *pool = &frame->import->pool;
  int count = 0;
  while (titles[count]) count++;
  Request *request = TAKE(pool, Request, 1);
  const char **kept = TAKE(pool, const char *, count + 1);
  TRY(pool_check(frame->context, pool));
  *request = (Request){sources, purpose, memcpy(kept, titles, sizeof *kept * (size_t)count)};
  return function_part_load(frame, load_stage, request, part);
}

static Code load(Sources *sources, Purpose purpose, const char *const *titles, Part *part) {
  const Node *node = part->node;
  bool found = false;
  if (is_by_pair(purpose) && !part->in_entries) {
    if (node_is(node, VALUE_FUNCTION)) return load_function(sources, purpose, titles, part);
    if (node_is(node, VALUE_ARRAY)) TRY(array_part_load(sources->transition.frame, part, &found));
    if (found) return ISOMDP_OK;
  }
  if (is_by_pair(purpose) && node->kind == NODE_LIST && node->first &&
      explicit_is_reward_file(node->first->text))
    return load_reward_files(sources, purpose, titles, part);
  if (node->kind == NODE_SCALAR) TRY(node_check_scalar(sources->transition.frame->context, node));
  const Format *format = sources->transition.format;
  if (is_by_pair(purpose) && format && format->load_named && *node->text)
    TRY(at_node(sources->transition.frame->context, node,
                format->load_named(&sources->transition, node->text, part, &found)));
  if (found) return ISOMDP_OK;
  if (is_by_pair(purpose) &&
      is_label(sources, node->kind == NODE_LIST && node->first ? node->first : node))
    return load_labels(sources, part);
  if (!node_names_file(node))
    return nested_load(sources->transition.frame, purpose, sources->base, part);
  TRY(node_path(sources->transition.frame->import, node, sources->base, &part->path));
  return part_locate(sources->transition.frame->context, part, 0,
                     load_file(sources, purpose, titles, part));
}

static Code load_requested(void *request, Part *part) {
  const Request *self = request;
  Frame *frame = self->sources->transition.frame;
  frame_admit_strangers(frame, part->node->shared, NULL);
  const Code code = load(self->sources, self->purpose, self->titles, part);
  frame_admit_strangers(frame, false, NULL);
  return code;
}

Code sources_load(Sources *sources, Purpose purpose, const char *const *titles, Part *part) {
  Frame *frame = sources->transition.frame;
  Request request = {sources, purpose, titles};
  if (frame->blocks && purpose != FOR_STAGES)
    return kind_parts_load(frame, load_requested, &request, part);
  return load_requested(&request, part);
}

const char *sources_own_payoff(Sources *sources) {
  const Format *format = sources->transition.format;
  return format && format->own_payoff ? format->own_payoff(&sources->transition) : NULL;
}

Code sources_load_own_payoff(Sources *sources, Part *part) {
  part->node = sources->transition.moves.node;
  return sources->transition.format->load_own_payoff(&sources->transition, part);
}

static Code mark_word(const Sources *self, const Node *node, bool *chosen_labels, bool *marks) {
  Context *context = self->transition.frame->context;
  const Dictionary *names = &self->transition.labels.names;
  TRY(node_check_scalar(context, node));
  const int label = dictionary_find(names, node->text);
  int state = 0;
  Frame *frame = self->transition.frame;
  WordTally tally = {.axis = &frame->states};
  tally_word(&tally, node->text);
  if (label >= 0) {
    chosen_labels[label] = true;
  } else if (node->value && !frame->states.strangers && tally_settle(frame, &tally, node, false)) {
    marks[position_of(&frame->states, node->text)] = true;
  } else if (axis_read_at(&self->transition.frame->states, node->text, node->line, &state) ==
             ISOMDP_OK) {
    if (state != STRANGER) marks[state] = true;
  } else {
    char list[LIST_SIZE];
    return BAD_NODE(context, node, "%s%s%s", context->message,
                    names->count ? ", and the labels " : "",
                    list_some(list, names->words, names->count));
  }
  return ISOMDP_OK;
}

/* An array of 0 and 1 for each state is a mask, unless it could be two states' numbers. */
static Code mark_array(const Sources *self, const Node *node, bool *chosen_labels, bool *marks) {
  const Value *array = node->value;
  const Frame *frame = self->transition.frame;
  if (array->axes != 1)
    return BAD_NODE(frame->context, node, "it must be a mask [X] or a list of states");
  bool is_mask = frame_fits_states(frame, node->count) &&
                 (node->count > 2 || !node_has(node, ISOMDP_INTEGERS));
  for (int n = 0; n < node->count; n++) is_mask &= array->numbers[n] == 0 || array->numbers[n] == 1;
  if (!is_mask && !node_has(node, ISOMDP_INTEGERS) && node->count > 0)
    return BAD_NODE(frame->context, node, "a mask needs True or False for each of the %d states",
                    frame->states.count);
  for (int n = 0; n < node->count; n++) {
    char word[NUMBER_SIZE];
    Node item = *node;
    item.kind = NODE_SCALAR;
    item.text = number_to_text(array->numbers[n], word);
    if (is_mask) marks[n] |= array->numbers[n] == 1;
    if (!is_mask) TRY(mark_word(self, &item, chosen_labels, marks));
  }
  return ISOMDP_OK;
}

Code sources_mark(Sources *sources, const Node *node, bool *marks) {
  Import *import = sources->transition.frame->import;
  const Part *labelled = &sources->transition.labels.marks;
  bool *chosen = TAKE(&import->pool, bool, sources->transition.labels.names.count);
  TRY(pool_check(import->context, &import->pool));
  if (node_is(node, VALUE_ARRAY))
    TRY(mark_array(sources, node, chosen, marks));
  else if (node->kind == NODE_SCALAR)
    TRY(mark_word(sources, node, chosen, marks));
  else if (node->kind == NODE_MAP || !node->first)
    return BAD_NODE(import->context, node, "%s takes a label, a state or a list of them",
                    node->key);
  for (const Node *word = node->first; word && !node_is(node, VALUE_ARRAY); word = word->next)
    TRY(mark_word(sources, word, chosen, marks));
  for (int64_t e = 0; e < labelled->count; e++)
    if (chosen[labelled->entries[e].target]) marks[labelled->entries[e].state] = true;
  return ISOMDP_OK;
}

Code sources_indicate(Sources *sources, const Node *words, bool **marks, double **values,
                      int *count) {
  Frame *frame = sources->transition.frame;
  bool *marked = TAKE(&frame->import->pool, bool, frame->states.count);
  *values = TAKE(&frame->import->pool, double, (int64_t)frame->states.count + 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  frame_admit_strangers(frame, words->shared, NULL);
  const Code code = sources_mark(sources, words, marked);
  frame_admit_strangers(frame, false, NULL);
  *count = 0;
  for (int x = 0; x < frame->states.count; x++) {
    (*values)[x] = marked[x];
    *count += marked[x];
  }
  *marks = marked;
  return code;
}

void sources_free(Sources *sources) {
  part_free(&sources->transition.moves);
  part_free(&sources->transition.labels.marks);
}
