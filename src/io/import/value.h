/* A node of a description that a program has built in memory; see isomdp/describe.h. All local.
 *
 * To a reader that knows only files, an array is a list, and a table is a scalar that names one. */
#ifndef ISOMDP_VALUE_H
#define ISOMDP_VALUE_H

#include "base/memory.h"
#include "isomdp/describe.h"

enum { MOST_AXES = 4, PLACE_SIZE = 256 };

typedef enum {
  VALUE_PLAIN,
  VALUE_ARRAY,
  VALUE_SPARSE,
  VALUE_LABELS,
  VALUE_TABLE,
  VALUE_FUNCTION
} ValueForm;

typedef enum { NODE_SCALAR, NODE_LIST, NODE_MAP } NodeKind;

/* An array's node has only its first item as a child, and so on down, which shows its shape. */
typedef struct Node {
  const char *key;  /* in a map */
  const char *text; /* of a scalar; empty for null, and for a list or a map */
  struct Node *first, *next;
  const struct isomdp_value *value; /* or NULL for a node of a file */
  NodeKind kind;
  int line;    /* of its key, if it has one; 0 if no file holds it */
  int count;   /* its children */
  bool shared; /* by several kinds, so that it may name what only some of them have */
} Node;

/* What the values of one description share. */
typedef struct {
  Context *context;
  Pool pool;
  const char *fault; /* the first misuse of the functions that add values, or NULL */
  bool has_table, has_function;
} ValueTree;

typedef struct isomdp_value {
  Node node;
  ValueTree *tree;
  const struct isomdp_value *parent;
  int place; /* among the items of a list, or -1 */
  Node *last, *columns;
  ValueForm form;
  unsigned traits;

  int axes;
  int64_t shape[MOST_AXES]; /* a table's or a column's first is its rows */
  const double *numbers;
  const int64_t *start, *index; /* of a sparse matrix; `index` is also a column's codes */
  const char **labels;
  int64_t label_count;
  isomdp_value_callback callback;
  void *data;
} Value;

static inline bool node_is(const Node *node, ValueForm form) {
  return node && node->value && node->value->form == form;
}

static inline bool node_has(const Node *node, isomdp_trait trait) {
  return node->value && (node->value->traits & trait);
}

/* Where a value stands, as "constraints: crew: usage". Empty for the whole description. */
const char *value_place(const Value *value, char place[PLACE_SIZE]);

/* An array's shape, as "[4,2]". */
const char *value_shape(const Value *value, char text[PLACE_SIZE]);

/* Fails if adding a value to the description has failed. */
Code description_check(const Value *description);

/* Returns `code`. If that is a failure on some line, says how the lines of a table are counted. */
Code description_explain_lines(const Value *description, Code code);

/* Asks a function for a stage's value, which is `(*list)->node.first`. Destroy the list as a
 * description, even if this fails. */
Code value_call(const Value *function, int64_t stage, Value **list);

#endif
