#include "io/yaml/calendar.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/number.h"

static Code count_on(Frame *frame, const Node *node, Dictionary *words) {
  int64_t first = 0;
  if (!parse_integer(node->text, &first))
    return BAD_NODE(frame->context, node,
                    "stage_labels takes a list, or the first of whole numbers such as 2027");
  TRY(at_node(
      frame->context, node,
      memory_check_locally(frame->context, 160.0 * (double)frame->horizon, "the stages' labels")));
  for (int64_t k = 0; k < frame->horizon && !frame->import->pool.exhausted; k++) {
    char word[NUMBER_SIZE];
    snprintf(word, sizeof word, "%" PRId64, first + k);
    dictionary_add(words, &frame->import->pool, word, node->line);
  }
  return ISOMDP_OK;
}

static Code list_words(Frame *frame, const Node *node, Dictionary *words) {
  FOR_CHILDREN(label, node) {
    const int before = words->count;
    TRY(node_check_scalar(frame->context, label));
    const int index = dictionary_add(words, &frame->import->pool, label->text, label->line);
    if (index >= 0 && index < before)
      return BAD_NODE(frame->context, label, "two stages are labelled '%.80s'", label->text);
  }
  if (frame->horizon == 0) frame->horizon = node->count;
  return at_node(frame->context, node, frame_check_stages(frame, "list of labels", node->count));
}

Code calendar_declare(Frame *frame, const Node *node) {
  Pool *pool = &frame->import->pool;
  Dictionary words = {0};
  if (!node || frame->labels.count > 0) return ISOMDP_OK;
  TRY(node->kind == NODE_LIST ? list_words(frame, node, &words) : count_on(frame, node, &words));
  TRY(pool_check(frame->context, pool));
  frame->labels = words;
  /* Tables line up with labels that are times, in their order. Any others are only words. */
  StageLabels times;
  if (!stage_labels_are_times(frame->context, pool, &words, &times))
    return pool_check(frame->context, pool);
  const StageLabels *earlier = &frame->calendars[times.kind];
  if (earlier->count > 0 && times.kind == LABELS_YEAR &&
      earlier->sorted[0].value != times.sorted[0].value)
    return BAD_NODE(frame->context, node,
                    "the first stage is '%.80s' here, and '%.80s' in the transition",
                    words.words[0], earlier->sorted[0].word);
  if (stage_labels_are_in_order(&times) && earlier->count == 0)
    frame->calendars[times.kind] = times;
  return ISOMDP_OK;
}

Code calendar_set_labels(const Frame *frame) {
  char number[NUMBER_SIZE];
  if (!frame_stage_label(frame, 0, number)) return ISOMDP_OK;
  ScratchPool pool = {0};
  const char **labels = TAKE(&pool, const char *, frame->horizon);
  for (int64_t k = 0; labels && k < frame->horizon; k++)
    labels[k] = pool_text(&pool, "%s", frame_stage_label(frame, k, number));
  TRY(pool_check(frame->context, &pool));
  return isomdp_problem_set_stage_labels(frame->problem, labels);
}
