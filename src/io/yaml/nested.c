/* Each level is a list in the model's order, or a map by name. A list at the top is [X,U], as in a
 * problem file, and a map is by action; one more level of lists is the stage. A number in place of
 * a level holds for all of it. A payoff or a usage with one level more than that is by
 * transition. */
#include "io/yaml/nested.h"

#include <math.h>

#include "base/number.h"
#include "io/import/format.h"
#include "io/import/numeral.h"
#include "io/import/positions.h"

enum { MOST_LEVELS = 4 };

typedef struct {
  Frame *frame;
  Part *part;
  Purpose purpose;
  const char *base;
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

/* Whether a map's first key is a state's name, and no action's. Those of other kinds do not count.
 */
static bool is_by_state(Frame *frame, const Node *map) {
  if (map->value && frame->problem && !frame->states.strangers) return keys_are_states(frame, map);
  FOR_CHILDREN(child, map) {
    if (axis_find(&frame->actions, child->key) >= 0) return false;
    if (dictionary_find(&frame->states.names, child->key) >= 0) return true;
    if (!frame->states.strangers) return false;
  }
  return false;
}

static bool names_matrix(const Frame *frame, const Node *node) {
  return node->kind == NODE_SCALAR && node_names_file(node) &&
         (node_is(node, VALUE_TABLE) || axis_find(&frame->states, node->text) < 0);
}

/* The file of one action's transitions. Without a part it is only surveyed. */
static Code read_matrix(Frame *frame, const Node *node, const char *base, int action, Part *part) {
  const char *path = NULL;
  TRY(node_path(frame->import, node, base, &path));
  const Format *format = format_claiming(frame->import, path, FOR_MOVES);
  const int64_t before = part ? part->count : 0;
  const Code code =
      format->action_moves
          ? format->action_moves(frame, path, action, part)
          : BAD_INPUT(frame->context, "the transitions of one action must be a table; name this "
                                      "file as the whole transition");
  /* The part's lines are the description's. */
  for (int64_t e = before; part && e < part->count; e++) part->entries[e].line = node->line;
  return at_node(frame->context, node, locate(frame->context, code, "%s", path));
}

/* A table sorts actions that are numbers, and a map keeps them in its own order. */
static void warn_of_order(Frame *frame, const Node *map) {
  double number = 0;
  double before = -INFINITY;
  bool rising = true;
  FOR_CHILDREN(action, map) {
    if (!parse_number(action->key, &number)) return;
    rising &= number > before;
    before = number;
  }
  if (!rising)
    frame_warn(frame, WARN_ACTION_ORDER,
               "transition: the actions are in the order of its keys, which begin with %.40s and "
               "are not sorted; arrays by action must have that order too",
               map->first->key);
}

Code nested_survey(Frame *frame, const Node *transition, const char *base) {
  int size[MOST_LEVELS];
  if (transition->kind == NODE_LIST) {
    const Node *stage = first_stage(frame, transition, 3);
    if (stage && measure(stage, size) == 3)
      TRY(check_layout(frame->context, stage, size, frame->states.count, frame->actions.count));
    TRY(define_by(&frame->states, stage));
    TRY(define_by(&frame->actions, stage ? stage->first : NULL));
  } else if ((transition->value && frame->actions.count == 0) || !is_by_state(frame, transition)) {
    if (transition->value && frame->actions.count == 0) warn_of_order(frame, transition);
    TRY(define_by(&frame->actions, transition));
    FOR_CHILDREN(action, transition) {
      TRY(define_by(&frame->states, first_stage(frame, action, 2)));
    }
    FOR_CHILDREN(action, transition) {
      if (names_matrix(frame, action) && (frame->states.count == 0 || frame->horizon == 0))
        TRY(read_matrix(frame, action, base, 0, NULL));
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
  const bool is_row = self->purpose == FOR_MOVES && level < self->depth;
  if (!*node->text && (self->purpose == FOR_STAGES || is_row)) return ISOMDP_OK;
  if (!*node->text && is_by_pair(self->purpose) &&
      level >= 3) { /* for an action that is not allowed */
    entry.value = self->purpose == FOR_PAYOFF ? NAN : 0;
    return part_add(frame, self->part, entry);
  }
  if (is_row) { /* a transition that is certain */
    if (numeral_parse(NULL, node->text, &entry.value))
      return BAD_INPUT(frame->context,
                       "'%.80s' stands where a list of probabilities, or a state's name, belongs",
                       node->text);
    TRY(axis_read(&frame->states, node->text, &entry.target));
    entry.value = 1;
  } else {
    TRY(numeral_read(frame->context, NULL, what, node->text, &entry.value));
    entry.decimals = (int8_t)numeral_decimals(node->text);
  }
  if (self->purpose != FOR_MOVES) return part_add(frame, self->part, entry);
  return entry.value == 0 && entry.decimals == 0 ? ISOMDP_OK
                                                 : part_add_move(frame, self->part, entry);
}

static const Axis *axis_for(const Walk *self, Role role) {
  return role == ROLE_ACTION ? &self->frame->actions : &self->frame->states;
}

/* Of a number in memory: those that it would be printed with, if they are few. */
static int8_t decimals_of(double number) {
  enum { FEW = 6, ALL_DIGITS = 17 };
  for (int decimals = 0, scale = 1; decimals <= FEW; decimals++, scale *= 10)
    if (round(number * scale) / scale == number) return (int8_t)decimals;
  return ALL_DIGITS;
}

static Code add_number(const Walk *self, double number, PartEntry entry) {
  if (number == 0 && self->purpose == FOR_MOVES) return ISOMDP_OK;
  entry.value = number;
  entry.decimals = decimals_of(number);
  return (self->purpose == FOR_MOVES ? part_add_move : part_add)(self->frame, self->part, entry);
}

static Code check_length(const Walk *self, const Node *list, Role role) {
  if (role == ROLE_STAGE) return frame_check_stages(self->frame, self->part->what, list->count);
  const Axis *axis = axis_for(self, role);
  if (role == ROLE_ACTION ? list->count == axis->count
                          : frame_fits_states(self->frame, list->count))
    return ISOMDP_OK;
  const bool turned = role == ROLE_STATE && self->purpose != FOR_MOVES && list_depth(list) == 2 &&
                      list->count == self->frame->actions.count &&
                      list->first->count == axis->count;
  return BAD_INPUT(self->frame->context, "the %.80s lists %d items for %d %ss%s", self->part->what,
                   list->count, axis->count, axis->kind,
                   turned ? "; it looks like [U,X], and must be [X,U], so it is transposed" : "");
}

/* A stage goes by its label if the model declares such a one, and else by its number. */
static Code read_key(const Walk *self, const Node *node, Role role, int *index) {
  const char *key = node->key;
  if (role != ROLE_STAGE) return axis_read_at(axis_for(self, role), key, node->line, index);
  *index = dictionary_find(&self->frame->labels, key);
  if (*index < 0 && node->value) *index = frame_find_date(self->frame, key);
  int64_t stage = 0;
  char whole[NUMBER_SIZE];
  if (*index < 0 && node->value && parse_integer(key, &stage))
    *index = dictionary_find(&self->frame->labels, number_to_text((double)stage, whole));
  if (*index >= 0) return ISOMDP_OK;
  if (self->frame->labels.count > 0 &&
      !(parse_integer(key, &stage) && stage < self->frame->horizon))
    return BAD_INPUT(self->frame->context, "'%.80s' is not a stage; they are '%.80s' to '%.80s'",
                     key, self->frame->labels.words[0],
                     self->frame->labels.words[self->frame->horizon - 1]);
  if (!parse_integer(key, &stage) || stage < 0 || stage >= self->frame->horizon || stage > MOST_IDS)
    return BAD_INPUT(
        self->frame->context,
        "'%.80s' is not a stage from 0 to %.0f, and the model has no such stage_labels", key,
        fmin((double)self->frame->horizon - 1, MOST_IDS));
  *index = (int)stage;
  return ISOMDP_OK;
}

/* The axis of a map's keys, if the map is in memory and they are positions; else one with no count.
 */
static Axis positions_in(const Walk *self, const Node *map, Role role) {
  Frame *frame = self->frame;
  if (!map->value || map->kind != NODE_MAP) return (Axis){0};
  const Axis axis = role == ROLE_STAGE
                        ? (Axis){.kind = "stage",
                                 .count = (int)fmin((double)frame->horizon, MOST_IDS),
                                 .names = frame->labels}
                        : *axis_for(self, role);
  const WordTally keys = tally_keys(&axis, map);
  return !axis.strangers && tally_settle(frame, &keys, map, false) ? axis : (Axis){0};
}

/* One action's matrix. */
static Code walk_sparse(const Walk *self, const Node *node, int level, PartEntry entry) {
  Context *context = self->frame->context;
  const Value *matrix = node->value;
  if (self->purpose != FOR_MOVES || entry.action == ALL || level + 2 < self->depth - 1 ||
      entry.state != ALL)
    return BAD_INPUT(context,
                     "a sparse matrix must be the whole transition, one stage's or one action's");
  TRY(check_length(self, node, ROLE_STATE));
  if (node->first) TRY(check_length(self, node->first, ROLE_TARGET));
  for (entry.state = 0; entry.state < node->count; entry.state++)
    for (int64_t e = matrix->start[entry.state]; e < matrix->start[entry.state + 1]; e++) {
      if (e < 0 || matrix->index[e] < 0 || matrix->index[e] >= matrix->shape[1])
        return BAD_INPUT(context, "row %d has an entry outside the matrix", entry.state);
      entry.target = (int)matrix->index[e];
      TRY(add_number(self, matrix->numbers[e], entry));
    }
  return ISOMDP_OK;
}

/* `shape` is the first item at this level, and `*number` the next to read. */
static Code walk_array(const Walk *self, const Node *shape, const double **number, int level,
                       PartEntry entry) {
  if (shape->kind == NODE_SCALAR && self->purpose == FOR_MOVES && level < self->depth)
    return BAD_INPUT(self->frame->context,
                     "it has too few axes: a list of probabilities belongs here");
  if (shape->kind == NODE_SCALAR) return add_number(self, *(*number)++, entry);
  if (level == self->depth)
    return BAD_INPUT(self->frame->context, "the %.80s has too many axes", self->part->what);
  const Role role = self->levels[level];
  if (role == ROLE_STAGE && self->purpose != FOR_STAGES && list_depth(shape) < self->depth - level)
    return walk_array(self, shape, number, level + 1, entry);
  TRY(check_length(self, shape, role));
  int *index = index_for(&entry, role);
  for (*index = 0; *index < shape->count; ++*index)
    TRY(walk_array(self, shape->first, number, level + 1, entry));
  return ISOMDP_OK;
}

static Code walk_value(const Walk *self, const Node *node, int level, PartEntry entry) {
  Context *context = self->frame->context;
  const double *number = node->value->numbers;
  if (node_is(node, VALUE_ARRAY)) return walk_array(self, node, &number, level, entry);
  if (node_is(node, VALUE_SPARSE)) return walk_sparse(self, node, level, entry);
  return BAD_INPUT(context, "the %.80s cannot %s", self->part->what,
                   level > 0 ? "have a table or a function among its values" : "be a function");
}

static Code at_value(Context *context, const Node *node, Code code) {
  char place[PLACE_SIZE];
  char shape[PLACE_SIZE];
  if (!code || node->value->axes == 0) return at_node(context, node, code);
  return locate(context, code, "%s has shape %s", node_place(node, place),
                value_shape(node->value, shape));
}

static Code walk(const Walk *self, const Node *node, int level, PartEntry entry) {
  Context *context = self->frame->context;
  entry.line = node->line;
  if (self->purpose == FOR_MOVES && level == 1 && self->levels[0] == ROLE_ACTION &&
      names_matrix(self->frame, node))
    return read_matrix(self->frame, node, self->base, entry.action, self->part);
  if (node->value && !node_is(node, VALUE_PLAIN))
    return at_value(context, node, walk_value(self, node, level, entry));
  if (node->kind == NODE_SCALAR) return at_node(context, node, read_leaf(self, node, level, entry));
  if (level == self->depth)
    return BAD_NODE(context, node, "the %.80s is nested too deeply: a number belongs here",
                    self->part->what);
  const Role role = self->levels[level];
  if (role == ROLE_STAGE && self->purpose != FOR_STAGES && list_depth(node) < self->depth - level)
    return walk(self, node, level + 1, entry); /* the same at every stage */
  if (node->kind == NODE_LIST) TRY(at_node(context, node, check_length(self, node, role)));
  if (role == ROLE_STAGE && node_has(node, ISOMDP_COMPLETE) && node->count < self->frame->horizon)
    return BAD_NODE(context, node, "it needs a value for each of the %.0f stages; inf is no limit",
                    (double)self->frame->horizon);
  const Axis positions = positions_in(self, node, role);
  int *index = index_for(&entry, role);
  *index = -1;
  FOR_CHILDREN(child, node) {
    ++*index;
    if (positions.count > 0)
      *index = position_of(&positions, child->key);
    else if (child->key)
      TRY(at_node(context, node->value ? node : child, read_key(self, child, role, index)));
    TRY(walk(self, child, level + 1, entry));
  }
  return ISOMDP_OK;
}

/* Which of the two readings of a payoff or a usage its shape fits, as bits. */
enum { FITS_STAGES = 1, FITS_MOVES = 2, FITS_BOTH = 3 };

/* The levels below a node, as far as they matter here. */
static int deepest(const Node *node, int most) {
  int depth = 0;
  for (const Node *child = node->first; child && most > 1 && depth < most - 1;
       child = child->next) {
    const int own = deepest(child, most - 1);
    if (own > depth) depth = own;
  }
  return (node->kind != NODE_SCALAR) + depth;
}

/* Of a value with `levels` levels when it has neither stages nor next states. */
static int readings(const Frame *frame, const Node *node, int levels) {
  int size[MOST_LEVELS];
  const int lists = measure(node, size);
  if (lists != levels + 1) return deepest(node, levels + 1) > levels ? FITS_MOVES : 0;
  const int states = frame->states.count;
  const bool moves = size[0] == states && size[levels] == states &&
                     (levels == 1 || size[1] == frame->actions.count);
  const bool stages = size[0] >= frame->horizon && size[1] == states &&
                      (levels == 1 || size[2] == frame->actions.count);
  if (!moves) return deepest(node, levels + 2) > levels + 1 ? FITS_MOVES : FITS_STAGES;
  return stages ? FITS_BOTH : FITS_MOVES;
}

/* Steps into {by_move: ...} or {by_stage: ...}, or else tells the reading from the shape. */
static bool is_by_move(Frame *frame, const Part *part, const Node **node) {
  const Node *inner = (*node)->kind == NODE_MAP && (*node)->count == 1 ? (*node)->first : NULL;
  const bool marked =
      inner && (strcmp(inner->key, "by_move") == 0 || strcmp(inner->key, "by_stage") == 0);
  if (marked && axis_find(&frame->actions, inner->key) < 0 && !is_by_state(frame, *node)) {
    *node = inner;
    return strcmp(inner->key, "by_move") == 0;
  }
  unsigned found = 0;
  if ((*node)->kind != NODE_MAP || is_by_state(frame, *node))
    found = 1U << readings(frame, *node, 2);
  else
    FOR_CHILDREN(action, *node) { found |= 1U << readings(frame, action, 1); }
  if (found & 1U << FITS_MOVES) return true;
  char place[PLACE_SIZE];
  if (found & 1U << FITS_BOTH && !(found & 1U << FITS_STAGES) && frame->states.count > 1)
    frame_warn(frame, WARN_TWO_READINGS,
               "%s: the %s is read as one for each stage and state, but also fits one for "
               "each state and next state; say which, as %s: {by_stage: ...} or %s: {by_move: ...}",
               node_place(*node, place), part->what, part->what, part->what);
  return false;
}

/* The order of the levels of a table by state and action, and whether it varies with the stage. */
static void plan_pairs(Walk *self, const Node *node) {
  self->depth = self->purpose == FOR_MOVES || self->part->combination == COMBINE_BY_MOVE ? 4 : 3;
  const bool has_all_actions =
      self->purpose == FOR_MOVES && node->value && node->kind == NODE_MAP &&
      node->count != self->frame->states.count &&
      tally_keys(&self->frame->actions, node).labels == self->frame->actions.count;
  if (node->kind != NODE_MAP || (!has_all_actions && is_by_state(self->frame, node))) {
    self->part->staged = list_depth(node) >= self->depth;
    return;
  }
  self->levels[0] = ROLE_ACTION;
  self->levels[1] = ROLE_STAGE;
  self->levels[2] = ROLE_STATE;
  FOR_CHILDREN(action, node) { self->part->staged |= list_depth(action) >= self->depth - 1; }
}

Code nested_load(Frame *frame, Purpose purpose, const char *base, Part *part) {
  const Node *node = part->node;
  if (is_by_pair(purpose) && is_by_move(frame, part, &node)) part->combination = COMBINE_BY_MOVE;
  Walk self = {frame, part, purpose, base, {ROLE_STAGE, ROLE_STATE, ROLE_ACTION, ROLE_TARGET}, 1};
  if (purpose == FOR_STAGES && node->value && node->kind != NODE_SCALAR && frame->stationary)
    return BAD_INPUT(frame->context,
                     "%s varies by stage, but with an infinite horizon every stage is the same",
                     node->key);
  if (purpose == FOR_STATES)
    self.levels[0] = ROLE_STATE;
  else if (purpose == FOR_STAGES)
    part->staged = part->node->kind != NODE_SCALAR;
  else
    plan_pairs(&self, node);
  return walk(&self, node, 0,
              (PartEntry){.stage = ALL, .state = ALL, .action = ALL, .target = ALL});
}
