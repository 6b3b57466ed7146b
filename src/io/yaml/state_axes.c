#include "io/yaml/state_axes.h"

static Code read_axis(Import *import, const Node *node, StateAxis *axis) {
  int64_t size = node->count;
  const bool listed = node->kind == NODE_LIST && !node_is(node, VALUE_ARRAY);
  if ((!listed && !parse_integer(node->text, &size)) || size < 1 || size > 1 << 30)
    return BAD_NODE(import->context, node, "an axis takes its size, or a list of its labels");
  *axis =
      (StateAxis){node->key, (int)size, listed ? TAKE(&import->pool, const char *, size) : NULL};
  TRY(pool_check(import->context, &import->pool));
  int n = 0;
  for (const Node *label = listed ? node->first : NULL; label; label = label->next) {
    TRY(node_check_scalar(import->context, label));
    axis->labels[n++] = label->text;
  }
  return ISOMDP_OK;
}

Code state_axes_read(Import *import, const Node *node, Axes *axes) {
  *axes = (Axes){0};
  if (!node) return ISOMDP_OK;
  if (node->kind != NODE_MAP || node->count == 0)
    return BAD_NODE(import->context, node,
                    "the axes go by name, as in {level: 50, price: [low, high]}");
  StateAxis *at = TAKE(&import->pool, StateAxis, node->count);
  TRY(pool_check(import->context, &import->pool));
  double states = 1;
  axes->at = at;
  FOR_CHILDREN(axis, node) {
    TRY(read_axis(import, axis, &at[axes->count]));
    states *= at[axes->count++].size;
  }
  return states > 0x1p30 ? BAD_NODE(import->context, node,
                                    "the axes make %g states, more than the limit of 2^30", states)
                         : ISOMDP_OK;
}

Code state_axes_set(const Axes *axes, Model *model) {
  for (int a = 0; a < axes->count; a++)
    TRY(isomdp_problem_add_axis(model, axes->at[a].name, axes->at[a].size, axes->at[a].labels));
  return ISOMDP_OK;
}

/* On an axis with labels, only a label names a coordinate. */
static Code find_coordinate(Context *context, const StateAxis *axis, const Node *node,
                            int64_t *position) {
  TRY(node_check_scalar(context, node));
  for (*position = 0; axis->labels && *position < axis->size; ++*position) {
    double numbers[2];
    const char *label = axis->labels[*position];
    if (strcmp(label, node->text) == 0 ||
        (parse_number(label, &numbers[0]) && parse_number(node->text, &numbers[1]) &&
         numbers[0] == numbers[1]))
      return ISOMDP_OK;
  }
  if (axis->labels)
    return BAD_NODE(context, node,
                    "the axis has no label '%.80s'; its labels are '%.80s' to '%.80s'", node->text,
                    axis->labels[0], axis->labels[axis->size - 1]);
  if (parse_integer(node->text, position) && *position >= 0 && *position < axis->size)
    return ISOMDP_OK;
  return BAD_NODE(context, node, "'%.80s' is not a coordinate from 0 to %d", node->text,
                  axis->size - 1);
}

Code state_axes_find(const Model *model, const Node *node, int *state) {
  const Axes *axes = &model->names.axes;
  int named = 0;
  *state = -1;
  for (int a = 0; node && node->kind == NODE_MAP && a < axes->count; a++)
    named += node_find(node, axes->at[a].name) != NULL;
  if (named == 0) return ISOMDP_OK;
  if (named != axes->count || named != node->count)
    return BAD_NODE(model->context, node,
                    "a state needs one coordinate on each of its %d axes, and nothing else",
                    axes->count);
  *state = 0;
  for (int a = 0; a < axes->count; a++) {
    int64_t position = 0;
    TRY(find_coordinate(model->context, &axes->at[a], node_find(node, axes->at[a].name),
                        &position));
    *state = *state * axes->at[a].size + (int)position;
  }
  return ISOMDP_OK;
}
