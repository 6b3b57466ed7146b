#include "io/described/array_transition.h"

#include <inttypes.h>

static bool is_matrix(const Node *node) {
  return node_is(node, VALUE_ARRAY) || node_is(node, VALUE_SPARSE);
}

bool is_array_transition(const Node *node) {
  if (is_matrix(node) || node_is(node, VALUE_FUNCTION)) return true;
  if (!node || node->kind != NODE_LIST || !node->first) return false;
  bool sparse = false;
  FOR_CHILDREN(stage, node) {
    if (!is_matrix(stage)) return false;
    sparse |= node_is(stage, VALUE_SPARSE);
  }
  return sparse;
}

/* Other toolboxes order the axes otherwise. */
static const char *layout_hint(const int64_t *shape, int axes) {
  if (axes == 2) return shape[0] > 0 && shape[1] % shape[0] == 0 ? "; it looks transposed" : "";
  if (axes != 3 || shape[0] == shape[2]) return "";
  if (shape[1] == shape[2])
    return "; it looks like [U,X,X]: swap the first two of those axes, or give each matrix under "
           "its action's name";
  return shape[0] == shape[1] ? "; it looks like [X,X,U]: swap the last two axes" : "";
}

/* X and U from one stage: [X,U,X], or X*U rows of X. */
static Code measure_stage(Context *context, const Node *node, int64_t sizes[2]) {
  char text[PLACE_SIZE];
  if (!is_matrix(node))
    return BAD_NODE(context, node, "a stage of the transition must be an array or a sparse matrix");
  const int skipped = node->value->axes == MOST_AXES;
  const int axes = node->value->axes - skipped;
  const int64_t *shape = node->value->shape + skipped;
  sizes[0] = shape[axes - 1];
  sizes[1] = axes == 3 ? shape[1] : shape[0] / (sizes[0] > 0 ? sizes[0] : 1);
  const bool fits = axes == 3 ? shape[0] == shape[2] : axes == 2 && shape[0] == sizes[0] * sizes[1];
  if (fits && sizes[0] > 0 && sizes[1] > 0) return ISOMDP_OK;
  return BAD_NODE(context, node, "it has shape %s; expected [X,U,X], [N,X,U,X] or X*U rows of X%s",
                  value_shape(node->value, text), layout_hint(shape, axes));
}

Code array_transition_survey(ArrayTransition *transition) {
  ArrayTransition *self = transition;
  const Node *first = self->node;
  if (node_is(self->node, VALUE_FUNCTION)) {
    TRY(at_node(self->context, self->node, value_call(self->node->value, 0, &self->opening)));
    first = self->opening->node.first;
  } else if (!is_matrix(self->node)) {
    first = self->node->first;
  }
  self->staged = first != self->node || self->node->value->axes == MOST_AXES;
  self->stages = self->staged ? self->node->count : 0;
  int64_t sizes[2] = {0};
  TRY(measure_stage(self->context, first, sizes));
  self->states = sizes[0];
  self->actions = sizes[1];
  return ISOMDP_OK;
}

static Code set_stage(const ArrayTransition *self, const Node *node, int64_t stage, Model *model) {
  char text[PLACE_SIZE];
  int64_t sizes[2] = {0};
  const Code code = measure_stage(self->context, node, sizes);
  if (code)
    return FAIL(self->context, code, "%s (at stage %" PRId64 ")", self->context->message, stage);
  const Value *matrix = node->value;
  if (sizes[0] != self->states || sizes[1] != self->actions ||
      (matrix->axes == MOST_AXES && node != self->node))
    return BAD_INPUT(self->context,
                     "transition at stage %" PRId64 " has shape %s, and X = %" PRId64
                     ", U = %" PRId64,
                     stage, value_shape(matrix, text), self->states, self->actions);
  if (matrix->form == VALUE_SPARSE)
    return isomdp_problem_set_sparse_transition(model, stage, matrix->start, matrix->index,
                                                matrix->numbers);
  const int64_t skipped =
      matrix->axes == MOST_AXES ? stage * self->states * self->actions * self->states : 0;
  return isomdp_problem_set_transition(model, stage, matrix->numbers + skipped);
}

static Code set_from_function(const ArrayTransition *self, int64_t stage, Model *model) {
  if (stage == 0) return set_stage(self, self->opening->node.first, 0, model);
  Value *list = NULL;
  Code code = at_node(self->context, self->node, value_call(self->node->value, stage, &list));
  if (!code) code = set_stage(self, list->node.first, stage, model);
  isomdp_description_destroy(list);
  return code;
}

Code array_transition_set(const ArrayTransition *transition, Model *model) {
  const ArrayTransition *self = transition;
  int64_t first = 0;
  int64_t end = 0;
  if (!self->staged) return set_stage(self, self->node, ISOMDP_EVERY_STAGE, model);
  isomdp_problem_own_stages(model, &first, &end);
  const Node *listed = self->opening || is_matrix(self->node) ? NULL : self->node->first;
  for (int64_t stage = listed ? 0 : first; stage < end;
       stage++, listed = listed ? listed->next : NULL) {
    if (stage < first) continue;
    TRY(self->opening ? set_from_function(self, stage, model)
                      : set_stage(self, listed ? listed : self->node, stage, model));
  }
  return ISOMDP_OK;
}

/* Of the first stage. */
static bool sums_to_one(const Value *array, int axis) {
  int64_t stride = 1;
  int64_t size = 1;
  for (int n = array->axes == MOST_AXES; n < array->axes; n++) size *= array->shape[n];
  for (int n = axis + 1; n < array->axes; n++) stride *= array->shape[n];
  for (int64_t start = 0; start < size; start++) {
    if (start / stride % array->shape[axis] != 0) continue;
    double sum = 0;
    for (int64_t n = 0; n < array->shape[axis]; n++) sum += array->numbers[start + n * stride];
    if (!(fabs(sum - 1) <= probability_tolerance)) return false;
  }
  return true;
}

Code array_transition_explain(const ArrayTransition *transition, Code code) {
  Context *context = transition->context;
  if (code != ISOMDP_ERROR_INPUT || !node_is(transition->node, VALUE_ARRAY)) return code;
  const Value *array = transition->node->value;
  if (sums_to_one(array, array->axes - 1)) return code;
  for (int axis = array->axes - 2; axis >= (array->axes == MOST_AXES); axis--)
    if (sums_to_one(array, axis))
      return FAIL(context, code, "%s; it looks transposed: use swapaxes(%d, -1), as numpy calls it",
                  context->message, axis - array->axes);
  return code;
}
