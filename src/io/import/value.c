#include "io/import/value.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

static Code create_tree(Context *context, NodeKind kind, Value **root) {
  Pool pool = {0};
  ValueTree *tree = TAKE(&pool, ValueTree, 1);
  Value *self = TAKE(&pool, Value, 1);
  *root = NULL;
  const Code code = pool_check(context, &pool);
  if (code) pool_free(&pool);
  TRY(code);
  *tree = (ValueTree){.context = context, .pool = pool};
  *self = (Value){.node = {.key = "the description", .text = "", .value = self, .kind = kind},
                  .tree = tree,
                  .place = -1};
  *root = self;
  return ISOMDP_OK;
}

Code isomdp_description_create(Context *context, Value **description) {
  return create_tree(context, NODE_MAP, description);
}

void isomdp_description_destroy(Value *description) {
  if (description) pool_free(&description->tree->pool);
}

static Value *refuse(const Value *parent, const char *fault) {
  if (parent && !parent->tree->fault) parent->tree->fault = fault;
  return NULL;
}

static Value *add(Value *parent, const char *key, NodeKind kind, ValueForm form) {
  if (!parent) return NULL;
  const bool in_table = parent->form == VALUE_TABLE;
  if (in_table ? form != VALUE_ARRAY && form != VALUE_LABELS
               : parent->form != VALUE_PLAIN || parent->node.kind == NODE_SCALAR)
    return refuse(parent, "a value was added to something that cannot hold it");
  if (!key && parent->node.kind != NODE_LIST) return refuse(parent, "a key or a title is NULL");
  Pool *pool = &parent->tree->pool;
  Value *self = TAKE(pool, Value, 1);
  const bool in_list = parent->node.kind == NODE_LIST;
  const char *kept = in_list ? NULL : pool_text(pool, "%s", key);
  if (pool->exhausted) return NULL;
  *self = (Value){.node = {.key = kept, .text = "", .value = self, .kind = kind},
                  .tree = parent->tree,
                  .parent = parent,
                  .place = in_list ? parent->node.count : -1,
                  .form = form};
  Node **head = in_table ? &parent->columns : &parent->node.first;
  *(parent->last ? &parent->last->next : head) = &self->node;
  parent->last = &self->node;
  parent->node.count += !in_table;
  return self;
}

Value *isomdp_value_add_text(Value *parent, const char *key, const char *text) {
  Value *self = add(parent, key, NODE_SCALAR, VALUE_PLAIN);
  const char *kept = self && text ? pool_text(&self->tree->pool, "%s", text) : NULL;
  if (kept) self->node.text = kept;
  return self;
}

Value *isomdp_value_add_list(Value *parent, const char *key) {
  return add(parent, key, NODE_LIST, VALUE_PLAIN);
}

Value *isomdp_value_add_map(Value *parent, const char *key) {
  return add(parent, key, NODE_MAP, VALUE_PLAIN);
}

static Value *add_shaped(Value *parent, const char *key, ValueForm form, int axes,
                         const int64_t *shape) {
  if (!shape || axes < 1 || axes > MOST_AXES)
    return refuse(parent, "an array must have 1 to 4 axes");
  for (int axis = 0; axis < axes; axis++)
    if (shape[axis] < 0 || shape[axis] > INT_MAX)
      return refuse(parent, "an array's axis is negative or too long");
  if (parent && parent->form == VALUE_TABLE && (axes > 1 || shape[0] != parent->shape[0]))
    return refuse(parent, "a column does not have its table's number of rows");
  Value *self = add(parent, key, NODE_LIST, form);
  Node *items = self ? TAKE(&self->tree->pool, Node, axes) : NULL;
  if (!items) return NULL;
  self->axes = axes;
  memcpy(self->shape, shape, sizeof *shape * (size_t)axes);
  Node *list = &self->node;
  for (int axis = 0; axis < axes; list = &items[axis++]) {
    items[axis] = (Node){.text = "", .kind = axis + 1 < axes ? NODE_LIST : NODE_SCALAR};
    list->count = (int)shape[axis];
    list->first = shape[axis] > 0 ? &items[axis] : NULL;
  }
  return self;
}

Value *isomdp_value_add_array(Value *parent, const char *key, int axes, const int64_t *shape,
                              const double *numbers) {
  if (!numbers) return refuse(parent, "an array's numbers are NULL");
  Value *self = add_shaped(parent, key, VALUE_ARRAY, axes, shape);
  if (self) self->numbers = numbers;
  return self;
}

Value *isomdp_value_add_sparse(Value *parent, const char *key, int64_t rows, int64_t columns,
                               const int64_t *start, const int64_t *column,
                               const double *probability) {
  if (!start || !column || !probability) return refuse(parent, "a part of a sparse matrix is NULL");
  Value *self = add_shaped(parent, key, VALUE_SPARSE, 2, (const int64_t[]){rows, columns});
  if (!self) return NULL;
  self->start = start;
  self->index = column;
  self->numbers = probability;
  return self;
}

Value *isomdp_value_add_labels(Value *parent, const char *key, const char *const *labels,
                               int64_t length, const int64_t *code) {
  int64_t count = 0;
  while (labels && labels[count]) count++;
  for (int64_t i = 0; i < length; i++)
    if (code ? code[i] < -1 || code[i] >= count : i >= count)
      return refuse(parent, "a code stands for none of the labels");
  if (!parent || parent->form != VALUE_TABLE) {
    Value *list = isomdp_value_add_list(parent, key);
    for (int64_t i = 0; i < length; i++)
      isomdp_value_add_text(list, NULL, code && code[i] < 0 ? NULL : labels[code ? code[i] : i]);
    return list;
  }
  Value *self = add_shaped(parent, key, VALUE_LABELS, 1, &length);
  if (!self) return NULL;
  self->index = code;
  self->label_count = count;
  self->labels = TAKE(&self->tree->pool, const char *, count);
  for (int64_t i = 0; self->labels && i < count; i++)
    self->labels[i] = pool_text(&self->tree->pool, "%s", labels[i]);
  return self;
}

Value *isomdp_value_add_table(Value *parent, const char *key, int64_t rows) {
  char place[PLACE_SIZE];
  if (rows < 0 || rows > INT_MAX - 2)
    return refuse(parent, "a table's rows are negative or too many");
  Value *self = add(parent, key, NODE_SCALAR, VALUE_TABLE);
  const char *name = self ? pool_text(&self->tree->pool, "%s", value_place(self, place)) : NULL;
  if (!name) return NULL;
  self->node.text = name;
  self->shape[0] = rows;
  self->tree->has_table = true;
  return self;
}

Value *isomdp_value_add_function(Value *parent, const char *key, isomdp_value_callback callback,
                                 void *data) {
  if (!callback) return refuse(parent, "a function is NULL");
  Value *self = add(parent, key, NODE_LIST, VALUE_FUNCTION);
  if (!self) return NULL;
  self->callback = callback;
  self->data = data;
  self->tree->has_function = true;
  return self;
}

void isomdp_value_mark(Value *value, isomdp_trait trait) {
  if (value) value->traits |= trait;
}

const char *value_place(const Value *value, char place[PLACE_SIZE]) {
  *place = '\0';
  if (!value->parent) return place;
  const size_t length = strlen(value_place(value->parent, place));
  if (value->parent->form == VALUE_FUNCTION) return place;
  if (value->node.key)
    snprintf(place + length, PLACE_SIZE - length, "%s%.80s", length ? ": " : "", value->node.key);
  else if (value->place >= 0)
    snprintf(place + length, PLACE_SIZE - length, "[%d]", value->place);
  return place;
}

const char *value_shape(const Value *value, char text[PLACE_SIZE]) {
  int length = 0;
  for (int axis = 0; axis < value->axes; axis++)
    length += snprintf(text + length, PLACE_SIZE - (size_t)length, "%c%" PRId64, axis ? ',' : '[',
                       value->shape[axis]);
  snprintf(text + length, PLACE_SIZE - (size_t)length, "]");
  return text;
}

Code description_check(const Value *description) {
  const ValueTree *tree = description->tree;
  TRY(pool_check(tree->context, &tree->pool));
  return tree->fault ? BAD_INPUT(tree->context, "%s", tree->fault) : ISOMDP_OK;
}

Code description_explain_lines(const Value *description, Code code) {
  Context *context = description->tree->context;
  if (!code || !description->tree->has_table || !strstr(context->message, ": line ")) return code;
  return FAIL(context, code, "%s (a table's titles are its line 1)", context->message);
}

Code value_call(const Value *function, int64_t stage, Value **list) {
  Context *context = function->tree->context;
  TRY(create_tree(context, NODE_LIST, list));
  (*list)->parent = function;
  const Code code = function->callback(*list, stage, function->data);
  if (code) return FAIL(context, code, "the function failed at stage %" PRId64, stage);
  TRY(description_check(*list));
  if ((*list)->node.count != 1 || (*list)->tree->has_function)
    return BAD_INPUT(context, "a function must give one value, which is no function");
  ((Value *)(*list)->node.first->value)->place = -1;
  return ISOMDP_OK;
}
