/* The tree is built from libyaml's events, so that a limit is enforced as soon as it is passed. */
#include "io/yaml/document.h"

#include <ctype.h>
#include <stdio.h>
#include <yaml.h>

#include "io/import/dictionary.h"

enum { MOST_MIB = 64, MOST_DEPTH = 32, MOST_ALIASED = 10000000, MOST_ANCHORS = 10000 };

/* An alias shares its anchor's children, so only a walk of the tree would pay for its size. */
typedef struct {
  const Node *node; /* NULL while it is being read */
  int64_t values;
} Anchor;

typedef struct {
  Import *import;
  Context *context;
  Text text;
  yaml_parser_t parser;
  yaml_event_t event;
  Dictionary anchor_names;
  Anchor *anchors;
  int64_t values, aliased; /* so far with aliases expanded, and the aliases' share of that */
} Loader;

static int event_line(const Loader *self) { return (int)self->event.start_mark.line + 1; }

static Code syntax_error(const Loader *self) {
  const yaml_parser_t *parser = &self->parser;
  if (!parser->problem) return FAIL(self->context, ISOMDP_ERROR_MEMORY, "out of memory");
  const bool by_offset = parser->error == YAML_READER_ERROR;
  Text rest = self->text;
  Text line = {"", 0};
  size_t number = 0;
  while (text_next_line(&rest, &line) &&
         (by_offset ? (size_t)(rest.data - self->text.data) <= parser->problem_offset
                    : number < parser->problem_mark.line))
    number++;
  char within[128] = "";
  if (parser->context && parser->context_mark.line != number)
    snprintf(within, sizeof within, ", %s from line %zu", parser->context,
             parser->context_mark.line + 1);
  const char *hint = memchr(line.data, '\t', line.size) ? "; indent with spaces, not tabs" : "";
  if (memmem(self->text.data, self->text.size, "\u00a0", 2))
    hint = "; the file has no-break spaces, which YAML does not take for spaces";
  return BAD_INPUT(self->context, "line %zu: not YAML: %s%s%s", number + 1, parser->problem, within,
                   hint);
}

static Code advance(Loader *self) {
  yaml_event_delete(&self->event);
  return yaml_parser_parse(&self->parser, &self->event) ? ISOMDP_OK : syntax_error(self);
}

static Code read_scalar(Loader *self, Node *node) {
  static const char *const plain[][2] = {{"~", ""},         {"null", ""},     {"Null", ""},
                                         {"NULL", ""},      {".inf", "inf"},  {".Inf", "inf"},
                                         {".INF", "inf"},   {"+.inf", "inf"}, {"-.inf", "-inf"},
                                         {"-.Inf", "-inf"}, {"-.INF", "-inf"}};
  const char *value = (const char *)self->event.data.scalar.value;
  if (strlen(value) != self->event.data.scalar.length)
    return BAD_NODE(self->context, node, "a value holds a NUL character");
  const Text text = text_trim((Text){value, self->event.data.scalar.length});
  char *copy = TAKE(&self->import->pool, char, (int64_t)text.size + 1);
  TRY(pool_check(self->context, &self->import->pool));
  node->text = memcpy(copy, text.data, text.size);
  for (int i = 0; i < LENGTH(plain) && self->event.data.scalar.plain_implicit; i++)
    if (strcmp(copy, plain[i][0]) == 0) node->text = plain[i][1];
  return ISOMDP_OK;
}

static Code read_alias(Loader *self, Node *node) {
  const char *name = (const char *)self->event.data.alias.anchor;
  const int index = dictionary_find(&self->anchor_names, name);
  if (index < 0 || !self->anchors[index].node)
    return BAD_NODE(self->context, node, "the alias *%.80s %s", name,
                    index < 0 ? "has no anchor before it" : "is inside its own anchor");
  const Anchor *anchor = &self->anchors[index];
  self->values += anchor->values;
  self->aliased += anchor->values;
  if (self->aliased > MOST_ALIASED)
    return BAD_NODE(self->context, node, "the aliases stand for more than the limit of %d values",
                    MOST_ALIASED);
  node->kind = anchor->node->kind;
  node->text = anchor->node->text;
  node->first = anchor->node->first;
  node->count = anchor->node->count;
  return ISOMDP_OK;
}

static Code open_anchor(Loader *self, const Node *node, Anchor **anchor) {
  const yaml_event_t *event = &self->event;
  const yaml_char_t *name = event->data.scalar.anchor;
  if (event->type == YAML_SEQUENCE_START_EVENT) name = event->data.sequence_start.anchor;
  if (event->type == YAML_MAPPING_START_EVENT) name = event->data.mapping_start.anchor;
  if (!name) return ISOMDP_OK;
  if (!self->anchors) self->anchors = TAKE(&self->import->pool, Anchor, MOST_ANCHORS);
  const int index = dictionary_add(&self->anchor_names, &self->import->pool, (const char *)name, 0);
  TRY(pool_check(self->context, &self->import->pool));
  if (index >= MOST_ANCHORS)
    return BAD_NODE(self->context, node, "more than the limit of %d anchors", MOST_ANCHORS);
  *anchor = &self->anchors[index];
  **anchor = (Anchor){0};
  return ISOMDP_OK;
}

static Code read_node(Loader *self, int depth, Node **out);

/* To YAML, {a: 1,500} is a value 1 and a key 500 without one. */
static bool is_split_number(const Node *before, const Node *after) {
  const size_t length = strlen(before->text);
  return length > 0 && isdigit((unsigned char)before->text[length - 1]) &&
         isdigit((unsigned char)*after->key) && after->kind == NODE_SCALAR && !*after->text;
}

static Code read_children(Loader *self, int depth, Node *node) {
  const Node *before = NULL;
  for (Node **link = &node->first;; before = *link, link = &(*link)->next, node->count++) {
    const size_t ended = self->event.end_mark.index;
    TRY(advance(self));
    const bool touching =
        before && self->event.start_mark.index == ended + 1 && event_line(self) == before->line;
    if (self->event.type == YAML_SEQUENCE_END_EVENT || self->event.type == YAML_MAPPING_END_EVENT)
      return ISOMDP_OK;
    TRY(read_node(self, depth + 1, link));
    if (node->kind == NODE_LIST) continue;
    const Node *key = *link;
    if (key->kind != NODE_SCALAR) return BAD_NODE(self->context, key, "a key must be a word");
    TRY(advance(self));
    TRY(read_node(self, depth + 1, link));
    (*link)->key = key->text;
    (*link)->line = key->line;
    const bool unwritten = self->event.start_mark.index == self->event.end_mark.index;
    if (touching && unwritten && is_split_number(before, *link))
      return BAD_NODE(self->context, key,
                      "the comma in '%.80s,%.80s' ends the value; write the number without one",
                      before->text, key->text);
  }
}

static Code check_distinct_keys(Context *context, const Node *map) {
  ScratchPool pool = {0};
  Dictionary keys = {0};

  for (const Node *child = map->first; child; child = child->next) {
    const int count = keys.count;
    const int index = dictionary_add(&keys, &pool, child->key, child->line);
    TRY(pool_check(context, &pool));
    if (index < count)
      return BAD_NODE(context, child, "the key '%.80s' is on line %d too", child->key,
                      keys.lines[index]);
  }
  return ISOMDP_OK;
}

/* Reads the node that begins with the current event. */
static Code read_node(Loader *self, int depth, Node **out) {
  Node *node = *out = TAKE(&self->import->pool, Node, 1);
  TRY(pool_check(self->context, &self->import->pool));
  *node = (Node){.text = "", .line = event_line(self)};
  if (depth > MOST_DEPTH)
    return BAD_NODE(self->context, node, "nested deeper than the limit of %d levels", MOST_DEPTH);
  if (self->event.type == YAML_ALIAS_EVENT) return read_alias(self, node);
  Anchor *anchor = NULL;
  TRY(open_anchor(self, node, &anchor));
  const int64_t before = self->values++;
  if (self->event.type == YAML_SCALAR_EVENT) {
    TRY(read_scalar(self, node));
    self->values += (int64_t)self->event.data.scalar.length / 64; /* a long one costs as many */
  } else {
    node->kind = self->event.type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
    TRY(read_children(self, depth, node));
    if (node->kind == NODE_MAP) TRY(check_distinct_keys(self->context, node));
  }
  if (anchor) *anchor = (Anchor){node, self->values - before};
  return ISOMDP_OK;
}

static Code read_stream(Loader *self, const Node **root) {
  for (*root = NULL; self->event.type != YAML_STREAM_END_EVENT;) {
    TRY(advance(self));
    if (self->event.type != YAML_DOCUMENT_START_EVENT) continue;
    Node *node = NULL;
    TRY(advance(self));
    TRY(read_node(self, 0, &node));
    if (node->kind == NODE_SCALAR && !*node->text) continue;
    if (*root) return BAD_NODE(self->context, node, "a second document; a file holds one");
    *root = node;
  }
  return *root ? ISOMDP_OK : BAD_INPUT(self->context, "is empty, but for comments");
}

Code document_read(Import *import, const char *path, const Node **root) {
  Loader loader = {.import = import, .context = import->context};
  TRY(import_text(import, path, MOST_MIB, &loader.text));
  if (!yaml_parser_initialize(&loader.parser))
    return FAIL(import->context, ISOMDP_ERROR_MEMORY, "out of memory");
  yaml_parser_set_input_string(&loader.parser, (const unsigned char *)loader.text.data,
                               loader.text.size);
  const Code code = read_stream(&loader, root);
  yaml_event_delete(&loader.event);
  yaml_parser_delete(&loader.parser);
  return code;
}
