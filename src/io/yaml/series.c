#include "io/yaml/series.h"

#include <inttypes.h>

#include "model/model.h"

static Code load_entries(Sources *sources, const Node *title, Part *part, double *values) {
  Frame *frame = sources->transition.frame;
  const char *titles[] = {title ? title->text : part->what, title ? NULL : "value", NULL};
  if (title) TRY(node_check_scalar(frame->context, title));
  if (title && !node_names_file(part->node))
    return BAD_NODE(frame->context, title, "'column' goes with a file or a table");
  const int64_t own[] = {frame->first, frame->end};
  frame->first = 0;
  frame->end = frame->horizon;
  const Code code = sources_load(sources, FOR_STAGES, titles, part);
  frame->first = own[0];
  frame->end = own[1];
  TRY(code);
  for (const PartEntry *entry = part->entries; entry < part->entries + part->count; entry++)
    for (int64_t k = part->staged ? entry->stage : 0;
         k < (part->staged ? entry->stage + 1 : frame->horizon); k++) {
      if (!isnan(values[k]))
        return part_locate(frame->context, part, entry->line,
                           BAD_INPUT(frame->context, "stage %" PRId64 " is given twice", k));
      values[k] = entry->value;
    }
  return ISOMDP_OK;
}

Code series_load(Sources *sources, const Node *node, const Node *title, double **values) {
  Frame *frame = sources->transition.frame;
  Context *context = frame->context;
  double *numbers = *values = TAKE(&frame->import->pool, double, frame->horizon);
  TRY(pool_check(context, &frame->import->pool));
  for (int64_t k = 0; k < frame->horizon; k++) numbers[k] = NAN;
  Part part = {.node = node, .what = node->key, .is_series = true};
  char shape[PLACE_SIZE];
  if (node_has(node, ISOMDP_COMPLETE) && node->count < frame->horizon)
    return BAD_NODE(context, node,
                    "it has %d numbers, and needs one for each of the %" PRId64 " stages",
                    node->count, frame->horizon);
  if (node_is(node, VALUE_ARRAY) &&
      (node->value->axes != 1 || node->value->shape[0] != frame->horizon))
    return BAD_NODE(context, node,
                    "it has shape %s; expected one number for each of the %" PRId64 " stages",
                    value_shape(node->value, shape), frame->horizon);
  Code code = ISOMDP_OK;
  if (node_is(node, VALUE_ARRAY))
    copy_doubles(numbers, node->value->numbers, frame->horizon);
  else
    code = load_entries(sources, title, &part, numbers);
  for (int64_t k = 0; !code && k < frame->horizon; k++) {
    char number[NUMBER_SIZE];
    const char *label = frame_stage_label(frame, k, number);
    if (!isfinite(numbers[k]))
      code = part_locate(context, &part, 0,
                         BAD_INPUT(context, "the %s of stage %.80s is missing, or not finite",
                                   part.what, label ? label : name_or_number(NULL, k, number)));
  }
  part_free(&part);
  return code;
}

Code series_load_whole(Sources *sources, const Node *node, const Node *title, int64_t **values) {
  Frame *frame = sources->transition.frame;
  double *numbers = NULL;
  TRY(series_load(sources, node, title, &numbers));
  *values = TAKE(&frame->import->pool, int64_t, frame->horizon);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int64_t k = 0; k < frame->horizon; k++) {
    if (!is_integer(numbers[k]))
      return BAD_NODE(frame->context, node,
                      "at stage %" PRId64 " it is %g, which is no whole number", k, numbers[k]);
    (*values)[k] = (int64_t)numbers[k];
  }
  return ISOMDP_OK;
}
