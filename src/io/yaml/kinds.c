#include "io/yaml/kinds.h"

#include "io/csv/kind_column.h"
#include "io/import/stack.h"
#include "io/xlsx/sheet_path.h"
#include "io/yaml/description.h"
#include "io/yaml/kind_map.h"

typedef struct {
  Import *import;
  Context *context;
  const Node *map;
  KindSet kinds;
  Described described;
  Model **models; /* by kind */
  Start *starts;
} Reading;

static void begin(Reading *self, KindSet *kinds) {
  self->described.map = self->map;
  self->described.frame = (Frame){.import = self->import, .context = self->context, .kinds = kinds};
}

static Code at_kind(const Reading *self, int kind, Code code) {
  return code ? locate(self->context, code, "kind '%.80s'", self->kinds.names.names.words[kind])
              : code;
}

/* Collective. */
static Code read_kind(Reading *self, int kind, const Node *own) {
  Context *context = self->context;
  Node map;
  self->kinds.current = kind;
  TRY(agree(context, kind_map_create(&self->kinds, self->map, own, &map)));
  self->described.map = &map;
  const Code code = description_build(&self->described, &self->models[kind]);
  self->described.map = self->map;
  TRY(code);
  self->starts[kind] = self->described.start;
  const char *first = self->kinds.names.names.words[0];
  if (self->models[kind]->mdp.sign != self->models[0]->mdp.sign)
    return BAD_NODE(context, &map,
                    "of this kind and '%.80s', one has a cost and the other a reward", first);
  if (self->starts[kind].counted != self->starts[0].counted)
    return BAD_NODE(context, &map, "of this kind and '%.80s', only one has a count", first);
  return ISOMDP_OK;
}

static Code check_strangers(const Strangers *strangers, const Axis *axis) {
  for (const Stranger *stranger = strangers->first; stranger; stranger = stranger->next)
    if (axis_find(axis, stranger->word) < 0) return refuse_stranger(stranger, axis);
  return ISOMDP_OK;
}

/* Shares may be of all units, or of each kind's. */
static void weigh_shares(Reading *self, const Model *stack, double *values) {
  const int count = self->kinds.names.count;
  bool even = true;
  bool each = count > 1;
  double total = 0;
  for (int k = 0; k < count; k++) {
    double sum = 0;
    for (int x = 0; x < self->models[k]->mdp.states; x++) sum += self->starts[k].values[x];
    even &= self->starts[k].even;
    each &= fabs(sum - 1) <= probability_tolerance || (sum == 0 && !self->starts[k].even);
    total += sum;
  }
  if (!even && (!each || total < 1.5)) return;
  if (!even)
    frame_warn(&self->described.frame, WARN_KIND_START,
               "each kind's initial probabilities sum to 1, so the kinds are taken to be equally "
               "common; give counts if they are not");
  total = 0;
  for (int x = 0; x < stack->mdp.states; x++) total += values[x] = even ? values[x] > 0 : values[x];
  for (int x = 0; x < stack->mdp.states; x++) values[x] /= total;
}

static Code set_start(Reading *self, Model *stack, bool names_repeat) {
  const Node *count = node_find(self->map, "count");
  const Node *initial = node_find(self->map, "initial");
  double *values = TAKE(&self->import->pool, double, stack->mdp.states);
  TRY(pool_check(self->context, &self->import->pool));
  for (int k = 0, first = 0; k < self->kinds.names.count; first += self->models[k++]->mdp.states)
    copy_doubles(values + first, self->starts[k].values, self->models[k]->mdp.states);
  if (self->starts[0].counted) {
    if (self->starts[0].shared && names_repeat)
      frame_warn(&self->described.frame, WARN_KIND_START, "%s", counts_without_kinds);
    return at_node(self->context, count ? count : self->map,
                   isomdp_problem_set_count(stack, values));
  }
  weigh_shares(self, stack, values);
  TRY(at_node(self->context, initial ? initial : self->map,
              isomdp_problem_set_initial(stack, values)));
  if (!count) return ISOMDP_OK;
  double total = 0;
  TRY(read_total_count(self->context, count, &total));
  for (int x = 0; x < stack->mdp.states; x++)
    values[x] = whole_if_near(total * stack->mdp.initial[x]);
  return at_node(self->context, count, isomdp_problem_set_count(stack, values));
}

/* Collective. */
static Code read_and_stack(Reading *self, Model **stack) {
  Context *context = self->context;
  const Node *listed = node_find(self->map, "kinds");
  const Node *own = listed ? listed->first : NULL;
  for (int k = 0; k < self->kinds.names.count; k++, own = own ? own->next : NULL)
    TRY(at_kind(self, k, read_kind(self, k, own)));
  Axis states = {.import = self->import, .kind = "state"};
  Axis actions = {.import = self->import, .kind = "action"};
  TRY(stack_kinds(&self->kinds, self->models, &states, &actions, stack));
  TRY(agree(context, check_strangers(&self->kinds.strange_states, &states)));
  TRY(agree(context, check_strangers(&self->kinds.strange_actions, &actions)));
  TRY(agree(context, set_start(self, *stack, states.count < (*stack)->mdp.states)));
  return isomdp_problem_assemble(*stack);
}

/* Collective. Each kind as a model of its own. */
static Code read_split(Reading *self, Model **problem) {
  const int count = self->kinds.names.count;
  self->models = TAKE(&self->import->pool, Model *, count);
  self->starts = TAKE(&self->import->pool, Start, count);
  TRY(pool_agree(self->context, &self->import->pool));
  begin(self, &self->kinds);
  Model *stack = NULL;
  const Code code = read_and_stack(self, &stack);
  for (int k = 0; k < count; k++) isomdp_problem_destroy(self->models[k]);
  if (code) isomdp_problem_destroy(stack);
  *problem = code ? NULL : stack;
  return code;
}

static Code declare_kinds(Reading *self, const Node *listed) {
  if (listed->value && listed->kind == NODE_LIST)
    return BAD_NODE(
        self->context, listed,
        "a list of them needs a transition that is an array; a table has a column 'kind'");
  if (listed->kind != NODE_MAP || !listed->first)
    return BAD_NODE(self->context, listed,
                    "the kinds go by name: 'road: {transition: ..., cost: ..., count: ...}'");
  FOR_CHILDREN(kind, listed) {
    if (!*kind->key) return BAD_NODE(self->context, kind, "a kind has no name");
    TRY(at_node(self->context, kind, axis_add_name(&self->kinds.names, kind->key)));
  }
  self->kinds.names.by_position = false;
  return ISOMDP_OK;
}

/* A fault of the table is left for its reading proper, which has more to say. */
static Code survey_kinds(Reading *self) {
  const Node *transition = node_find(self->map, "transition");
  const char *path = NULL;
  if (!transition || transition->kind != NODE_SCALAR) return ISOMDP_OK;
  Code code = node_path(self->import, transition, self->described.base, &path);
  if (!code) code = sheet_path_complete(self->import, moves_sheets, &path);
  if (!code && format_claiming(self->import, path, FOR_MOVES)->has_columns)
    code = kind_column_survey(self->import, path, &self->kinds);
  if (code || self->kinds.names.count < 2) self->kinds.closed = self->kinds.repeated = false;
  return code == ISOMDP_ERROR_INPUT ? ISOMDP_OK : code;
}

/* Collective. A table that is one valid model is read as that. Its column of kinds then names the
 * blocks if it has any, and is else a note. */
static Code read_tabled(Reading *self, Model **problem) {
  Context *context = self->context;
  KindSet *kinds = &self->kinds;
  TRY(agree(context, survey_kinds(self)));
  begin(self, kinds->closed && kinds->apart ? kinds : NULL);
  const Code code = description_build(&self->described, problem);
  if (code != ISOMDP_ERROR_INPUT || !(kinds->closed || kinds->repeated)) return code;
  char message[MESSAGE_SIZE];
  memcpy(message, context->message, sizeof message);
  const Code split = read_split(self, problem);
  return !split || kinds->repeated || kinds->needs_split ? split
                                                         : FAIL(context, code, "%s", message);
}

Code description_read(Import *import, const Node *map, const char *base, isomdp_problem **problem) {
  Reading self = {.import = import,
                  .context = import->context,
                  .map = map,
                  .kinds = {.names = {.import = import, .kind = "kind"}, .current = ALL_KINDS},
                  .described.base = base};
  const Node *listed = node_find(map, "kinds");
  if (listed) TRY(agree(self.context, declare_kinds(&self, listed)));
  TRY(listed ? read_split(&self, problem) : read_tabled(&self, problem));
  frame_log_warnings(&self.described.frame);
  return ISOMDP_OK;
}

Code description_read_file(Import *import, const char *path, isomdp_problem **problem) {
  Node transition = {.key = "transition", .text = path};
  const Node map = {
      .key = "problem", .text = "", .first = &transition, .kind = NODE_MAP, .count = 1};
  return description_read(import, &map, "", problem);
}
