#include "io/yaml/description.h"

#include <math.h>
#include <strings.h>

#include "base/number.h"
#include "io/import/stages.h"
#include "io/yaml/constraints.h"

typedef struct {
  const Node *map;
  Frame frame;
  Sources sources;
  Part payoff, terminal, initial;
  const Node *reach;
  isomdp_goal goal;
  double discount;
} Description;

/* For a fault of the whole description. A file that stands alone has no line to point to. */
static Code at_description(const Description *self, Code code) {
  Context *context = self->frame.context;
  if (self->map->line > 0) return at_node(context, self->map, code);
  return locate(context, code, "%s", self->map->first->text);
}

static Code read_count(Context *context, const Node *node, int64_t *count) {
  TRY(node_check_scalar(context, node));
  if (parse_integer(node->text, count) && *count > 0) return ISOMDP_OK;
  return BAD_NODE(context, node, "%s: '%.80s' is not a whole number above 0", node->key,
                  node->text);
}

static Code declare_axis(Context *context, const Node *node, Axis *axis) {
  if (!node) return ISOMDP_OK;
  if (node->kind == NODE_MAP || (node->kind == NODE_LIST && !node->first))
    return BAD_NODE(context, node, "%s takes a list of names, or their number", node->key);
  FOR_CHILDREN(name, node) {
    TRY(node_check_scalar(context, name));
    TRY(at_node(context, name, axis_add_name(axis, name->text)));
  }
  int64_t count = axis->count;
  if (node->kind == NODE_SCALAR) TRY(read_count(context, node, &count));
  return at_node(context, node, axis_set_count(axis, count));
}

static Code read_horizon_and_discount(Description *self) {
  Context *context = self->frame.context;
  const Settings *settings = self->frame.import->settings;
  const Node *horizon = node_find(self->map, "horizon");
  if (horizon) TRY(read_count(context, horizon, &self->frame.horizon));
  if (settings->horizon > 0) self->frame.horizon = settings->horizon;
  TRY(node_number(context, node_find(self->map, "discount"), &self->discount));
  if (!isnan(settings->discount)) self->discount = settings->discount;
  return ISOMDP_OK;
}

/* One of `cost`, `reward` and `reach` says what counts, or else the transition's own files do. */
static Code read_objective(Description *self) {
  static const char *const keys[] = {"cost", "reward", "reach"};
  Context *context = self->frame.context;
  const Node *given = NULL;
  for (int i = 0; i < LENGTH(keys); i++) {
    const Node *node = node_find(self->map, keys[i]);
    if (node && given)
      return BAD_NODE(context, node, "'%s' and '%s' are two objectives; give one", given->key,
                      node->key);
    if (node) given = node;
  }
  self->reach = node_find(self->map, "reach");
  self->payoff =
      (Part){.node = given, .what = given ? given->key : sources_own_payoff(&self->sources)};
  if (!self->payoff.what)
    return at_description(
        self,
        BAD_INPUT(
            context, "there is no cost or reward%s 'cost', 'reward' or 'reach'",
            self->map->line > 0
                ? "; add"
                : " with it, such as a table's column titled 'cost'; a configuration can add"));
  self->goal = strcmp(self->payoff.what, "cost") == 0 ? ISOMDP_MINIMIZE : ISOMDP_MAXIMIZE;
  if (self->reach && (self->discount != 1 || node_find(self->map, "terminal")))
    return BAD_NODE(context, self->reach, "a chance to reach has no discount and no 'terminal'");
  return ISOMDP_OK;
}

static Code read_goal(Context *context, const Node *node, isomdp_goal *goal) {
  static const char *const words[] = {"min",      "max",      "minimize", "maximize",
                                      "minimise", "maximise", "minimum",  "maximum"};
  if (!node) return ISOMDP_OK;
  TRY(node_check_scalar(context, node));
  for (int i = 0; i < LENGTH(words); i++) {
    *goal = i % 2 ? ISOMDP_MAXIMIZE : ISOMDP_MINIMIZE;
    if (strcasecmp(node->text, words[i]) == 0) return ISOMDP_OK;
  }
  return BAD_NODE(context, node, "goal: '%.80s' is neither min nor max", node->text);
}

/* Everything that the problem's creation needs. */
static Code survey(Description *self) {
  static const char *const keys[] = {"horizon", "states",   "actions",     "transition", "cost",
                                     "reward",  "terminal", "initial",     "discount",   "reach",
                                     "goal",    "labels",   "constraints", "family",     NULL};
  Frame *frame = &self->frame;
  Context *context = frame->context;
  const Node *map = self->map;
  TRY(node_check_keys(context, map, keys));
  const Node *transition = node_find(map, "transition");
  if (!transition) return BAD_NODE(context, map, "the problem needs 'transition' or 'family'");
  TRY(read_horizon_and_discount(self));
  TRY(declare_axis(context, node_find(map, "states"), &frame->states));
  TRY(declare_axis(context, node_find(map, "actions"), &frame->actions));
  TRY(sources_survey(&self->sources, transition, node_find(map, "labels")));
  if (frame->horizon == 0)
    return at_description(self, BAD_INPUT(context, "the number of stages is missing; give %s",
                                          map->line > 0 ? "'horizon'" : "--horizon"));
  TRY(read_objective(self));
  return read_goal(context, node_find(map, "goal"), &self->goal);
}

/* 1 for each state that the words stand for, and how many those are. */
static Code indicate(Description *self, const Node *words, const bool **marks, double **values,
                     int *count) {
  Frame *frame = &self->frame;
  bool *marked = TAKE(&frame->import->pool, bool, frame->states.count);
  *values = TAKE(&frame->import->pool, double, frame->states.count);
  TRY(pool_check(frame->context, &frame->import->pool));
  TRY(sources_mark(&self->sources, words, marked));
  *count = 0;
  for (int x = 0; x < frame->states.count; x++) {
    (*values)[x] = marked[x];
    *count += marked[x];
  }
  *marks = marked;
  return ISOMDP_OK;
}

/* A run stays in a state that it has reached, so the chance to reach is a terminal payoff. */
static Code read_reach(Description *self) {
  double *values = NULL;
  int count = 0;
  TRY(indicate(self, self->reach, &self->frame.reached, &values, &count));
  if (count == 0) say(self->frame.context, ISOMDP_LOG_WARNING, "no state has the label to reach");
  return isomdp_problem_set_terminal(self->frame.problem, values);
}

static Code read_terminal(Description *self) {
  Part *part = &self->terminal;
  *part = (Part){.node = node_find(self->map, "terminal"), .what = "terminal payoff"};
  if (!part->node) return ISOMDP_OK;
  const double *values = NULL;
  const char *titles[] = {"terminal", self->payoff.what, "value", NULL};
  TRY(sources_load(&self->sources, FOR_STATES, titles, part));
  TRY(stages_by_state(&self->frame, part, &values));
  return isomdp_problem_set_terminal(self->frame.problem, values);
}

/* Evenly among the states of a word. */
static Code start_in(Description *self, const Node *word) {
  const bool *marks = NULL;
  double *values = NULL;
  int count = 0;
  TRY(indicate(self, word, &marks, &values, &count));
  if (count == 0)
    return part_locate(
        self->frame.context, &self->sources.transition.moves, 0,
        BAD_INPUT(self->frame.context, "no state has the label '%.80s'", word->text));
  for (int x = 0; x < self->frame.states.count; x++) values[x] /= count;
  return isomdp_problem_set_initial(self->frame.problem, values);
}

static Code read_initial(Description *self) {
  const Dictionary *labels = &self->sources.transition.labels.names;
  const Node *node = node_find(self->map, "initial");
  if (!node && dictionary_find(labels, "init") >= 0) return start_in(self, &(Node){.text = "init"});
  if (!node)
    return self->sources.transition.starts_in_first ? start_in(self, &(Node){.text = "0"})
                                                    : ISOMDP_OK;
  if (node->kind == NODE_SCALAR) {
    const bool known =
        dictionary_find(labels, node->text) >= 0 || axis_find(&self->frame.states, node->text) >= 0;
    if (!known && strcasecmp(node->text, "uniform") == 0) return ISOMDP_OK;
    if (known || !sources_names_file(node)) return start_in(self, node);
  }
  Part *part = &self->initial;
  const double *values = NULL;
  *part = (Part){.node = node, .what = "initial probability"};
  const char *titles[] = {"probability", "initial", "prob", "share", "value", NULL};
  TRY(sources_load(&self->sources, FOR_STATES, titles, part));
  TRY(stages_by_state(&self->frame, part, &values));
  return part_locate(self->frame.context, part, 0,
                     isomdp_problem_set_initial(self->frame.problem, values));
}

static Code read_dynamics(Description *self) {
  Part *payoff = &self->payoff;
  TRY(sources_load_moves(&self->sources));
  if (self->reach)
    TRY(read_reach(self));
  else if (payoff->node)
    TRY(sources_load(&self->sources, FOR_PAYOFF, (const char *[]){payoff->what, "value", NULL},
                     payoff));
  else
    TRY(sources_load_own_payoff(&self->sources, payoff));
  const double forbidding = strcmp(payoff->what, "cost") == 0 ? INFINITY : -INFINITY;
  return stages_set_dynamics(&self->frame, &self->sources.transition.moves, payoff, forbidding);
}

static Code read_parts(Description *self) {
  Frame *frame = &self->frame;
  const Node *discount = node_find(self->map, "discount");
  const Node *constraints = node_find(self->map, "constraints");
  const char *const *names = NULL;
  TRY(at_node(frame->context, discount ? discount : self->map,
              isomdp_problem_set_discount(frame->problem, self->discount)));
  TRY(axis_names(&frame->states, &names));
  if (names) TRY(isomdp_problem_set_state_names(frame->problem, names));
  TRY(axis_names(&frame->actions, &names));
  if (names) TRY(isomdp_problem_set_action_names(frame->problem, names));
  TRY(read_dynamics(self));
  TRY(read_terminal(self));
  TRY(read_initial(self));
  return constraints ? constraints_read(&self->sources, constraints) : ISOMDP_OK;
}

/* Collective. A short description can stand for large tables. */
static Code create_problem(Description *self) {
  Frame *frame = &self->frame;
  TRY(isomdp_problem_create(frame->context, frame->horizon, frame->states.count,
                            frame->actions.count, self->goal, &frame->problem));
  frame->pairs = frame->states.count * frame->actions.count;
  isomdp_problem_own_stages(frame->problem, &frame->first, &frame->end);
  const Node *constraints = node_find(self->map, "constraints");
  const double count = constraints ? constraints->count : 0;
  const double bytes = (double)STAGES_BYTES_PER_PAIR * frame->pairs +
                       16 * count * (double)(frame->end - frame->first);
  return memory_check(frame->context, bytes, "reading the model");
}

/* Collective. Only rank 0 can warn, so a warning travels there as a failure's message would. */
static void log_warnings(const Frame *frame) {
  Context *context = frame->context;
  for (int kind = 0; kind < WARNING_KINDS; kind++) {
    const char *warning = frame->warnings[kind];
    if (first_failure(context, *warning ? BAD_INPUT(context, "%s", warning) : ISOMDP_OK))
      say(context, ISOMDP_LOG_WARNING, "%s", context->message);
  }
}

/* Collective. */
static Code build(Description *self) {
  Context *context = self->frame.context;
  TRY(agree(context, survey(self)));
  TRY(at_description(self, create_problem(self)));
  TRY(agree(context, read_parts(self)));
  log_warnings(&self->frame);
  return at_description(self, isomdp_problem_assemble(self->frame.problem));
}

/* Collective. `axes` says which axes keep their spellings apart, and comes back as they ended. */
static Code attempt(Import *import, const Node *map, const char *base, Axis axes[2],
                    isomdp_problem **problem) {
  Description self = {.map = map, .discount = 1};
  self.frame = (Frame){.import = import, .context = import->context};
  self.frame.states = (Axis){.import = import, .kind = "state", .keep_apart = axes[0].keep_apart};
  self.frame.actions = (Axis){.import = import, .kind = "action", .keep_apart = axes[1].keep_apart};
  self.sources = (Sources){.transition.frame = &self.frame, .base = base};
  const Code code = build(&self);
  sources_free(&self.sources);
  part_free(&self.payoff);
  part_free(&self.terminal);
  part_free(&self.initial);
  axes[0] = self.frame.states;
  axes[1] = self.frame.actions;
  if (code) isomdp_problem_destroy(self.frame.problem);
  *problem = code ? NULL : self.frame.problem;
  return code;
}

/* In a table, "Run" and "run" are most likely one action, but "AA" and "Aa" may be two states. They
 * are taken for one unless the model is valid only with them apart. */
Code description_read(Import *import, const Node *map, const char *base, isomdp_problem **problem) {
  Context *context = import->context;
  Axis axes[2] = {0};
  const Code code = attempt(import, map, base, axes, problem);
  double any_merged = axes[0].merged[0] || axes[1].merged[0];
  max_over_ranks(context, &any_merged, 1);
  for (const Axis *axis = axes; !code && axis < axes + 2; axis++)
    if (axis->merged[0])
      say(context, ISOMDP_LOG_WARNING, "'%.80s' and '%.80s' are taken for one %s", axis->merged[0],
          axis->merged[1], axis->kind);
  if (code != ISOMDP_ERROR_INPUT || any_merged == 0) return code;
  char message[MESSAGE_SIZE];
  memcpy(message, context->message, sizeof message);
  axes[0].keep_apart = axes[1].keep_apart = true;
  if (attempt(import, map, base, axes, problem) == ISOMDP_OK) return ISOMDP_OK;
  return FAIL(context, code, "%s", message);
}

Code description_read_file(Import *import, const char *path, isomdp_problem **problem) {
  Node transition = {.key = "transition", .text = path};
  const Node map = {
      .key = "problem", .text = "", .first = &transition, .kind = NODE_MAP, .count = 1};
  return description_read(import, &map, "", problem);
}
