#include "io/yaml/start.h"

#include <strings.h>

#include "io/csv/header.h"
#include "io/import/rounding.h"
#include "io/import/stages.h"
#include "io/yaml/state_axes.h"

static bool is_one_kind(const Frame *frame) {
  return frame->kinds && frame->kinds->current != ALL_KINDS;
}

/* Evenly among the states of a word. */
static Code start_in(Sources *sources, const Node *word, Start *start) {
  Frame *frame = sources->transition.frame;
  bool *marks = NULL;
  int count = 0;
  TRY(sources_indicate(sources, word, &marks, &start->values, &count));
  if (count == 0 && !word->shared)
    return part_locate(frame->context, &sources->transition.moves, 0,
                       BAD_INPUT(frame->context, "no state has the label '%.80s'", word->text));
  for (int x = 0; count > 0 && x < frame->states.count; x++) start->values[x] /= count;
  return ISOMDP_OK;
}

/* Evenly among the model's own states, but for those that do not exist yet. */
static void start_evenly(const Frame *frame, Start *start) {
  double *values = start->values = frame->absent;
  double count = 0;
  for (int x = 0; x < frame->states.count; x++) count += values[x] = values[x] == 0;
  for (int x = 0; x < frame->states.count; x++)
    values[x] = count > 0 ? values[x] / count : 1.0 / frame->states.count;
  start->even = true;
}

static void normalise_rounded(Frame *frame, const Part *part, double *values) {
  Rounding rounding = {0};
  double sum = 0;
  for (int x = 0; x < frame->states.count; x++) sum += values[x];
  for (int64_t e = 0; e < part->count; e++)
    for (int n = 0; n < (part->entries[e].state == ALL ? frame->states.count : 1); n++)
      rounding_add(&rounding, &part->entries[e]);
  if (fabs(sum - 1) <= probability_tolerance || !rounding_explains(&rounding, sum)) return;
  char place[PLACE_SIZE];
  frame_warn(frame, WARN_ROUNDED,
             "%s: the initial probabilities sum to %.9g, as rounding explains; they are "
             "scaled to sum to 1",
             node_place(part->node, place), sum);
  for (int x = 0; x < frame->states.count; x++) values[x] /= sum;
}

static Code check_signs(const Frame *frame, const Part *part) {
  for (int64_t e = 0; e < part->count; e++) {
    const PartEntry *entry = &part->entries[e];
    char label[LABEL_SIZE];
    if (entry->value < 0)
      return part_locate(
          frame->context, part, entry->line,
          BAD_INPUT(frame->context, "%s: the %s is negative",
                    axis_label(&frame->states, entry->state == ALL ? 0 : entry->state, label),
                    part->what));
  }
  return ISOMDP_OK;
}

/* In any of the forms that `initial` and `count` share. */
static Code read_values(Sources *sources, Part *part, Start *start) {
  static const char *const share_titles[] = {"probability", "initial", "prob",
                                             "share",       "value",   NULL};
  Frame *frame = sources->transition.frame;
  const Dictionary *labels = &sources->transition.labels.names;
  const Node *node = part->node;
  if (!node && dictionary_find(labels, "init") >= 0)
    return start_in(sources, &(Node){.text = "init"}, start);
  if (!node && sources->transition.starts_in_first)
    return start_in(sources, &(Node){.text = "0"}, start);
  int state = -1;
  TRY(state_axes_find(frame->problem, start->counted ? NULL : node, &state));
  if (state >= 0) {
    start->values = TAKE(&frame->import->pool, double, frame->problem->mdp.states);
    if (start->values) start->values[state] = 1;
    return pool_check(frame->context, &frame->import->pool);
  }
  const bool scalar = node && node->kind == NODE_SCALAR;
  const bool known =
      scalar && !node_is(node, VALUE_TABLE) &&
      (dictionary_find(labels, node->text) >= 0 || axis_find(&frame->states, node->text) >= 0);
  if (!node || (scalar && !known && strcasecmp(node->text, "uniform") == 0)) {
    start_evenly(frame, start);
    return ISOMDP_OK;
  }
  if (scalar && (known || !node_names_file(node))) return start_in(sources, node, start);
  TRY(sources_load(sources, FOR_STATES, start->counted ? count_titles : share_titles, part));
  TRY(stages_by_state(frame, part, &start->values));
  TRY(check_signs(frame, part));
  start->shared = node->shared && !part->by_kind;
  if (start->counted && part->repeated && frame->states.shared.count > 0)
    frame_warn(frame, WARN_KIND_START, "%s", counts_without_kinds);
  if (!start->counted && !(node->shared && part->by_kind))
    normalise_rounded(frame, part, start->values);
  return ISOMDP_OK;
}

Code read_total_count(Context *context, const Node *count, double *total) {
  TRY(node_number(context, count, total));
  return *total >= 0 && isfinite(*total)
             ? ISOMDP_OK
             : BAD_NODE(context, count, "count: %g is no number of units", *total);
}

static Code at_part(Context *context, const Part *part, Code code) {
  const bool named = !part->node || (part->node->value && !part->path); /* by the setter itself */
  return named ? code : part_locate(context, part, 0, code);
}

static Code read_start(Sources *sources, const Node *count, Part *part, Start *start) {
  Frame *frame = sources->transition.frame;
  Model *problem = frame->problem;
  TRY(read_values(sources, part, start));
  if (node_is_number(count)) {
    double total = 0;
    TRY(read_total_count(frame->context, count, &total));
    TRY(at_part(frame->context, part, isomdp_problem_set_initial(problem, start->values)));
    for (int x = 0; x < frame->states.count; x++)
      start->values[x] = whole_if_near(total * problem->mdp.initial[x]);
    *start = (Start){start->values, .counted = true};
    *part = (Part){.node = count, .entries = part->entries};
  }
  if (is_one_kind(frame)) {
    problem->mdp.initial = start->values;
    return ISOMDP_OK;
  }
  return at_part(frame->context, part,
                 (start->counted ? isomdp_problem_set_count
                                 : isomdp_problem_set_initial)(problem, start->values));
}

Code start_read(Sources *sources, const Node *map, Start *start) {
  const Node *initial = node_find(map, "initial");
  const Node *count = node_find(map, "count");
  *start = (Start){.counted = count && !node_is_number(count)};
  if (count && start->counted && initial)
    return BAD_NODE(sources->transition.frame->context, count,
                    "'count' and 'initial' both say where the units start; give one, or make the "
                    "count their total");
  Part part = {.node = start->counted ? count : initial,
               .what = start->counted ? "count" : "initial probability"};
  const Code code = read_start(sources, count, &part, start);
  part_free(&part);
  return code;
}
