/* The description of a model as a tree whose nodes know their lines. All local. */
#ifndef ISOMDP_IO_IMPORT_NODE_H
#define ISOMDP_IO_IMPORT_NODE_H

#include "io/import/input_text.h"
#include "io/import/value.h"

#define FOR_CHILDREN(child, node)                                                                  \
  for (const Node *(child) = (node)->first; child; (child) = (child)->next)

/* The value of a map's key, or NULL. */
const Node *node_find(const Node *map, const char *key);

/* Adds a last child. */
void node_append(Node *map, Node *child);

/* Adds one that no file holds: a scalar, or a map for a `text` of NULL. Check the pool before the
 * map is used. */
Node *node_add(Pool *pool, Node *map, const char *key, const char *text);

/* "line 12", or where a value in memory stands; empty if it has no place. Returns `place`. */
const char *node_place(const Node *node, char place[PLACE_SIZE]);

/* Puts that before a failure's message. A table in memory is named by its path instead. */
static inline Code at_node(Context *context, const Node *node, Code code) {
  char place[PLACE_SIZE];
  if (code && !node_is(node, VALUE_TABLE) && *node_place(node, place))
    locate(context, code, "%s", place);
  return code;
}

#define BAD_NODE(context, node, ...) at_node(context, node, BAD_INPUT(context, __VA_ARGS__))

/* Fails unless the value of a key is a scalar that is not null. */
Code node_check_scalar(Context *context, const Node *node);

/* The number that is the value of a key. If `node` is NULL, `value` stays as it is. */
Code node_number(Context *context, const Node *node, double *value);

/* Fails unless the value of a key is a map with no keys but those listed, up to a NULL. */
Code node_check_keys(Context *context, const Node *map, const char *const *keys);

/* Whether a node, which may be NULL, is one number. */
bool node_is_number(const Node *node);

/* Whether a value is a file's name. It needs an extension, so that "5o" is a bad number. */
bool node_names_file(const Node *node);

/* The file that a scalar names, relative to the folder of the document at `base`. */
Code node_path(Import *import, const Node *node, const char *base, const char **path);

#endif
