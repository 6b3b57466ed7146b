#include "io/yaml/kind_map.h"

#include "io/import/numeral.h"

/* At least half of its keys are kinds. Numbers with a number each are more likely states or
 * actions. */
bool goes_by_kind(const KindSet *kinds, const Node *node) {
  double number = 0;
  int found = 0;
  if (node->kind != NODE_MAP) return false;
  FOR_CHILDREN(child, node) {
    if (numeral_parse(NULL, child->key, &number) && numeral_parse(NULL, child->text, &number))
      return false;
    found += axis_find(&kinds->names, child->key) >= 0;
  }
  return found > 0 && 2 * found >= node->count;
}

/* The first kind checks the keys for all. */
Code find_own_value(const KindSet *kinds, const Node *node, const Node **own) {
  Context *context = kinds->names.import->context;
  *own = node_find(node, kinds->names.names.words[kinds->current]);
  for (const Node *child = node->first; child && (!*own || kinds->current == 0);
       child = child->next) {
    int kind = 0;
    TRY(at_node(context, child, axis_read(&kinds->names, child->key, &kind)));
    if (kind == kinds->current) *own = child;
  }
  return ISOMDP_OK;
}

static Node *add_copy(const KindSet *kinds, Node *map, const Node *node, const char *key,
                      bool shared) {
  Node *copy = TAKE(&kinds->names.import->pool, Node, 1);
  if (!copy) return NULL;
  *copy = *node;
  copy->key = key;
  copy->next = NULL;
  copy->shared = shared;
  node_append(map, copy);
  return copy;
}

/* Adds nothing if the value goes by kind, and leaves this one out. */
static Code inherit(const KindSet *kinds, Node *map, const Node *node) {
  const bool by_kind = goes_by_kind(kinds, node);
  const Node *own = node;
  if (by_kind) TRY(find_own_value(kinds, node, &own));
  if (own) add_copy(kinds, map, own, node->key, !by_kind);
  return pool_check(kinds->names.import->context, &kinds->names.import->pool);
}

static Node *add_map(const KindSet *kinds, Node *map, const Node *like) {
  return add_copy(kinds, map, &(Node){.text = "", .kind = NODE_MAP, .line = like->line}, like->key,
                  false);
}

/* A kind uses nothing of a constraint unless something says so. */
static Code add_constraint(const KindSet *kinds, Node *constraints, const Node *whole,
                           const Node *usages) {
  const Node *own = node_find(usages, whole->key);
  Node *constraint = add_map(kinds, constraints, whole);
  if (!constraint) return ISOMDP_OK; /* the pool tells */
  if (own) add_copy(kinds, constraint, own, "usage", false);
  FOR_CHILDREN(child, whole) {
    if (strcmp(child->key, "usage") != 0 && strcmp(child->key, "terminal") != 0)
      add_copy(kinds, constraint, child, child->key, false);
    else if (!node_find(constraint, child->key))
      TRY(inherit(kinds, constraint, child));
  }
  if (!node_find(constraint, "usage"))
    add_copy(kinds, constraint, &(Node){.text = "0", .line = whole->line}, "usage", false);
  return ISOMDP_OK;
}

static bool has_usage(const Node *whole, const Node *constraint) {
  const Node *kinds = node_find(whole, "kinds");
  for (const Node *kind = kinds ? kinds->first : NULL; kind; kind = kind->next)
    if (node_find(node_find(kind, "usage"), constraint->key)) return true;
  return node_find(constraint, "usage") != NULL;
}

static Code add_constraints(const KindSet *kinds, const Node *whole, const Node *usages,
                            Node *map) {
  Context *context = kinds->names.import->context;
  const Node *constraints = node_find(whole, "constraints");
  if (usages && usages->kind != NODE_MAP)
    return BAD_NODE(context, usages, "a kind's usage goes by constraint: 'usage: {budget: ...}'");
  for (const Node *usage = usages ? usages->first : NULL; usage; usage = usage->next)
    if (!node_find(constraints, usage->key))
      return BAD_NODE(context, usage, "there is no constraint '%.80s' under 'constraints'",
                      usage->key);
  if (!constraints) return ISOMDP_OK;
  Node *copy = constraints->kind == NODE_MAP ? add_map(kinds, map, constraints) : NULL;
  if (!copy) add_copy(kinds, map, constraints, constraints->key, false);
  for (const Node *constraint = constraints->first; copy && constraint;
       constraint = constraint->next)
    if (constraint->kind == NODE_MAP && (kinds->current > 0 || has_usage(whole, constraint)))
      TRY(add_constraint(kinds, copy, constraint, usages));
    else
      add_copy(kinds, copy, constraint, constraint->key, false); /* to be refused as any other */
  return ISOMDP_OK;
}

Code kind_map_create(const KindSet *kinds, const Node *whole, const Node *own, Node *map) {
  static const char *const keys[] = {"states", "actions",  "transition", "cost",
                                     "reward", "terminal", "initial",    "count",
                                     "usage",  "labels",   NULL};
  Import *import = kinds->names.import;
  *map = (Node){.key = whole->key,
                .text = "",
                .value = whole->value,
                .kind = NODE_MAP,
                .line = own ? own->line : whole->line};
  if (own && (own->kind != NODE_SCALAR || *own->text))
    TRY(node_check_keys(import->context, own, keys));
  for (const Node *child = own ? own->first : NULL; child; child = child->next)
    if (strcmp(child->key, "usage") != 0) add_copy(kinds, map, child, child->key, false);
  FOR_CHILDREN(child, whole) {
    const bool is_total = strcmp(child->key, "count") == 0 && node_is_number(child);
    if (is_total && node_find(map, "count"))
      return BAD_NODE(import->context, child,
                      "the count is given both for all kinds together and for one");
    if (is_total || strcmp(child->key, "kinds") == 0 || strcmp(child->key, "constraints") == 0 ||
        node_find(map, child->key))
      continue;
    TRY(inherit(kinds, map, child));
    if (!node_find(map, child->key) && strcmp(child->key, "terminal") != 0)
      return BAD_NODE(import->context, child, "%.80s goes by kind, and leaves this one out",
                      child->key);
  }
  TRY(add_constraints(kinds, whole, node_find(own, "usage"), map));
  return pool_check(import->context, &import->pool);
}
