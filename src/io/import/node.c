#include "io/import/node.h"

#include <stdio.h>

#include "base/wording.h"
#include "io/import/memory_table.h"
#include "io/import/numeral.h"
#include "io/xlsx/workbook.h"

const Node *node_find(const Node *map, const char *key) {
  if (!map || map->kind != NODE_MAP) return NULL;
  FOR_CHILDREN(child, map) {
    if (strcmp(child->key, key) == 0) return child;
  }
  return NULL;
}

void node_append(Node *map, Node *child) {
  Node **link = &map->first;
  while (*link) link = &(*link)->next;
  *link = child;
  map->count++;
}

Node *node_add(Pool *pool, Node *map, const char *key, const char *text) {
  Node *node = TAKE(pool, Node, 1);
  const Node filled = {.key = pool_text(pool, "%s", key),
                       .text = pool_text(pool, "%s", text ? text : ""),
                       .kind = text ? NODE_SCALAR : NODE_MAP};
  if (pool->exhausted) return map;
  *node = filled;
  node_append(map, node);
  return node;
}

const char *node_place(const Node *node, char place[PLACE_SIZE]) {
  if (node->value) return value_place(node->value, place);
  *place = '\0';
  if (node->line > 0) snprintf(place, PLACE_SIZE, "line %d", node->line);
  return place;
}

Code node_check_scalar(Context *context, const Node *node) {
  if (*node->text) return ISOMDP_OK;
  return BAD_NODE(context, node, "%.80s %s", node->key ? node->key : "an item",
                  node->kind == NODE_SCALAR ? "has no value" : "takes one value, not several");
}

Code node_number(Context *context, const Node *node, double *value) {
  if (!node) return ISOMDP_OK;
  TRY(node_check_scalar(context, node));
  return at_node(context, node, numeral_read(context, NULL, node->key, node->text, value));
}

static Code check_key(Context *context, const Node *map, const Node *child,
                      const char *const *keys) {
  char list[LIST_SIZE] = "";
  for (; *keys; keys++) {
    if (strcmp(*keys, child->key) == 0) return ISOMDP_OK;
    list_add(list, *keys);
  }
  return BAD_NODE(context, child, "unknown key '%.80s'; %.80s takes %s", child->key, map->key,
                  list);
}

Code node_check_keys(Context *context, const Node *map, const char *const *keys) {
  if (map->kind != NODE_MAP)
    return BAD_NODE(context, map, "%.80s needs keys, such as '%s:'", map->key, keys[0]);
  FOR_CHILDREN(child, map) { TRY(check_key(context, map, child, keys)); }
  return ISOMDP_OK;
}

Code node_path(Import *import, const Node *node, const char *base, const char **path) {
  if (node_is(node, VALUE_TABLE)) return memory_table_add(import, node->value, path);
  TRY(node_check_scalar(import->context, node));
  const char *slash = strrchr(base, '/');
  const int folder = slash && node->text[0] != '/' ? (int)(slash - base + 1) : 0;
  *path = pool_text(&import->pool, "%.*s%s", folder, base, node->text);
  return pool_check(import->context, &import->pool);
}

bool node_is_number(const Node *node) {
  double value = 0;
  return node && node->kind == NODE_SCALAR && numeral_parse(NULL, node->text, &value);
}

bool node_names_file(const Node *node) {
  if (node_is(node, VALUE_TABLE)) return true;
  double value = 0;
  const char *dot = strrchr(node->text, '.');
  const bool extended =
      dot && ((dot[1] | 0x20) >= 'a' && (dot[1] | 0x20) <= 'z') && dot > node->text;
  return (extended && !numeral_parse(NULL, node->text, &value)) ||
         workbook_path_length(node->text) > 0;
}
