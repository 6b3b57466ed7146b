/* Each level is a list in the model's order, or a map by name. A list at the top is [X,U], as in a
 * problem file, and a map is by action; one more level of lists is the stage. A number in place of
 * a level holds for all of it. */
#include "io/yaml/nested.h"

#include <math.h>

#include "base/number.h"
#include "io/import/numeral.h"

enum { MOST_LEVELS = 4 };

typedef struct {
  Frame *frame;
  Part *part;
  Purpose purpose;
  Role levels[MOST_LEVELS];
  int depth;
} Walk;

/* The lengths of the lists along the first items. Returns how many there are. */
static int measure(const Node *node, int lengths[MOST_LEVELS]) {
  int depth = 0;
  for (; node && node->kind == NODE_LIST && depth < MOST_LEVELS; node = node->first)
    lengths[depth++] = node->count;
  return depth;
}

static int list_depth(const Node *node) {
  int lengths[MOST_LEVELS];
  return measure(node, lengths);
}

/* Other toolboxes order the axes otherwise. `x` and `u` are 0 where they are not declared. */
static Code check_layout(Context *context, const Node *node, const int size[3], int x, int u) {
  if (size[0] == size[2] && (!x || x == size[0]) && (!u || u == size[1])) return ISOMDP_OK;
  const char *hint = "";
  if (size[1] == size[2] && (!x || x == size[1]) && (!u || u == size[0]))
    hint = "; it looks like [U,X,X], as pymdptoolbox keeps it: swap the first two axes, or put "
           "each matrix under its action's name";
  else if (size[0] == size[1] && (!x || x == size[0]) && (!u || u == size[2]))
    hint = "; it looks like [X,X,U], as R's MDPtoolbox keeps it: swap the last two axes";
  if (!*hint) return ISOMDP_OK; /* the walk finds the list that is too short */
  return BAD_NODE(context, node, "the transition is [%d,%d,%d], and must be [X,U,X]%s", size[0],
                  size[1], size[2], hint);
}

static Code define_by(Axis *axis, const Node *node) {
  Context *context = axis->import->context;
  if (axis->count > 0 || !node || node->kind == NODE_SCALAR) return ISOMDP_OK;
  if (node->kind == NODE_LIST) return at_node(context, node, axis_set_count(axis, node->count));
  FOR_CHILDREN(child, node) { TRY(at_node(context, child, axis_add_name(axis, child->key))); }
  return ISOMDP_OK;
}

/* Steps into the first stage of a value that has more levels of lists than `levels`. */
static const Node *first_stage(Frame *frame, const Node *node, int levels) {
  if (list_depth(node) <= levels) return node;
  if (frame->horizon == 0) frame->horizon = node->count;
  return node->first;
}

/* Whether a map's first key is a state's name, and no action's. */
static bool is_by_state(const Frame *frame, const Node *map) {
  return map->first && axis_find(&frame->actions, map->first->key) < 0 &&
         dictionary_find(&frame->states.names, map->first->key) >= 0;
}

Code nested_survey(Frame *frame, const Node *transition) {
  int size[MOST_LEVELS];
  if (transition->kind == NODE_LIST) {
    const Node *stage = first_stage(frame, transition, 3);
    if (stage && measure(stage, size) == 3)
      TRY(check_layout(frame->context, stage, size, frame->states.count, frame->actions.count));
    TRY(define_by(&frame->states, stage));
    TRY(define_by(&frame->actions, stage ? stage->first : NULL));
  } else if (!is_by_state(frame, transition)) {
    TRY(define_by(&frame->actions, transition));
    FOR_CHILDREN(action, transition) {
      TRY(define_by(&frame->states, first_stage(frame, action, 2)));
    }
  }
  if (frame->states.count > 0 && frame->actions.count > 0) return ISOMDP_OK;
  return BAD_NODE(frame->context, transition, "the transition does not show the %s; list them",
                  frame->actions.count > 0 ? "states" : "actions");
}

static int *index_for(PartEntry *entry, Role role) {
  int *indices[] = {&entry->stage, &entry->state, &entry->action, &entry->target};
  return indices[role];
}

static Code read_leaf(const Walk *self, const Node *node, int level, PartEntry entry) {
  const Frame *frame = self->frame;
  const char *what = self->purpose == FOR_MOVES ? "probability" : self->part->what;
  if (!*node->text && self->purpose == FOR_STAGES) return ISOMDP_OK;
  if (self->purpose == FOR_MOVES && level < self->depth) { /* a move that is certain */
    if (!*node->text || numeral_parse(NULL, node->text, &entry.value))
      return BAD_INPUT(frame->context,
                       "'%.80s' stands where a list of probabilities, or a state's name, belongs",
                       node->text);
    TRY(axis_read(&frame->states, node->text, &entry.target));
    entry.value = 1;
  } else {
    TRY(numeral_read(frame->context, NULL, what, node->text, &entry.value));
  }
  if (self->purpose != FOR_MOVES) return part_add(frame, self->part, entry);
  /* One zero of a row is kept, so that a row of zeros is found out and not taken as left out. */
  const bool idle = entry.value == 0 && entry.target > 0 && !node->key;
  return idle ? ISOMDP_OK : part_add_move(frame, self->part, entry);
}

static const Axis *axis_for(const Walk *self, Role role) {
  return role == ROLE_ACTION ? &self->frame->actions : &self->frame->states;
}

static Code check_length(const Walk *self, const Node *list, Role role) {
  if (role == ROLE_STAGE) return frame_check_stages(self->frame, self->part->what, list->count);
  const Axis *axis = axis_for(self, role);
  if (list->count == axis->count) return ISOMDP_OK;
  const bool turned = role == ROLE_STATE && self->purpose != FOR_MOVES && list_depth(list) == 2 &&
                      list->count == self->frame->actions.count &&
                      list->first->count == axis->count;
  return BAD_INPUT(self->frame->context, "the %.80s lists %d items for %d %ss%s", self->part->what,
                   list->count, axis->count, axis->kind,
                   turned ? "; it looks like [U,X], and must be [X,U]" : "");
}

static Code read_key(const Walk *self, const char *key, Role role, int *index) {
  if (role != ROLE_STAGE) return axis_read(axis_for(self, role), key, index);
  int64_t stage = 0;
  if (!parse_integer(key, &stage) || stage < 0 || stage >= self->frame->horizon || stage > MOST_IDS)
    return BAD_INPUT(self->frame->context, "'%.80s' is not a stage from 0 to %.0f", key,
                     fmin((double)self->frame->horizon - 1, MOST_IDS));
  *index = (int)stage;
  return ISOMDP_OK;
}

static Code walk(const Walk *self, const Node *node, int level, PartEntry entry) {
  Context *context = self->frame->context;
  entry.line = node->line;
  if (node->kind == NODE_SCALAR) return at_node(context, node, read_leaf(self, node, level, entry));
  if (level == self->depth)
    return BAD_NODE(context, node, "the %.80s is nested too deeply: a number belongs here",
                    self->part->what);
  const Role role = self->levels[level];
  if (role == ROLE_STAGE && self->purpose != FOR_STAGES && list_depth(node) < self->depth - level)
    return walk(self, node, level + 1, entry); /* the same at every stage */
  if (node->kind == NODE_LIST) TRY(at_node(context, node, check_length(self, node, role)));
  int *index = index_for(&entry, role);
  *index = -1;
  FOR_CHILDREN(child, node) {
    ++*index;
    if (child->key) TRY(at_node(context, child, read_key(self, child->key, role, index)));
    TRY(walk(self, child, level + 1, entry));
  }
  return ISOMDP_OK;
}

/* The order of the levels of a table by state and action, and whether it varies with the stage. */
static void plan_pairs(Walk *self, const Node *node) {
  self->depth = self->purpose == FOR_MOVES ? 4 : 3;
  if (node->kind != NODE_MAP || is_by_state(self->frame, node)) {
    self->part->staged = list_depth(node) >= self->depth;
    return;
  }
  self->levels[0] = ROLE_ACTION;
  self->levels[1] = ROLE_STAGE;
  self->levels[2] = ROLE_STATE;
  FOR_CHILDREN(action, node) { self->part->staged |= list_depth(action) >= self->depth - 1; }
}

Code nested_load(Frame *frame, Purpose purpose, Part *part) {
  Walk self = {frame, part, purpose, {ROLE_STAGE, ROLE_STATE, ROLE_ACTION, ROLE_TARGET}, 1};
  if (purpose == FOR_STATES)
    self.levels[0] = ROLE_STATE;
  else if (purpose == FOR_STAGES)
    part->staged = part->node->kind != NODE_SCALAR;
  else
    plan_pairs(&self, part->node);
  return walk(&self, part->node, 0, (PartEntry){.stage = ALL, .state = ALL, .action = ALL});
}
