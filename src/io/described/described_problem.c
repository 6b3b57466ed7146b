/* A transition that is an array, or a product of steps, settles the sizes at once, and the other
 * parts are then read for the model's own frame. Any other is read as a table's. */
#include "io/described/described_problem.h"

#include <inttypes.h>

#include "io/described/array_transition.h"
#include "io/described/step_transition.h"
#include "io/import/model_frame.h"
#include "io/import/stages.h"
#include "io/yaml/calendar.h"
#include "io/yaml/constraints.h"
#include "io/yaml/description.h"
#include "io/yaml/kinds.h"
#include "io/yaml/observations.h"
#include "io/yaml/state_axes.h"
#include "io/yaml/weighted_part.h"

typedef struct {
  Import *import;
  Context *context;
  const Node *map;
  ArrayTransition transition; /* only its sizes, if there are steps */
  StepTransition steps;
  const Node *payoff;
  int64_t horizon; /* or the period */
  bool repeats;
  int criterion; /* a choice of that setting */
  Model *model;
  ModelWords words;
  Sources sources;
} Building;

/* Returns whether a run that reaches its goal ends in a way that the problem itself can express. */
static bool has_plain_goal(const Import *import, const Node *map) {
  int64_t stages = 0;
  bool repeats = false;
  int criterion = CRITERION_AUTO;
  if (description_read_horizon(import, map, &stages, &repeats) ||
      description_read_criterion(import, map, &criterion))
    return false;
  return criterion != CRITERION_AVERAGE &&
         (stages == 0 ? criterion == CRITERION_TOTAL : repeats && stages == 1);
}

static bool has_array_keys_alone(const Import *import, const Node *map) {
  static const char *const others[] = {"avoid", "labels", "family"};
  const bool has_payoff = node_find(map, "cost") || node_find(map, "reward");
  if ((node_find(map, "reach") && !has_plain_goal(import, map)) ||
      (node_find(map, "goal") && has_payoff))
    return false;
  const Node *kinds = node_find(map, "kinds");
  for (int i = 0; i < LENGTH(others); i++)
    if (node_find(map, others[i])) return false;
  return !kinds || kinds->kind != NODE_MAP;
}

/* The stages that the arrays show, or 0. */
static int64_t stages_shown(const Building *self) {
  if (self->steps.stages > 0 || !self->payoff) return self->steps.stages;
  const Node *terms = self->payoff->kind == NODE_MAP ? node_find(self->payoff, "weighted") : NULL;
  const Node *weight = terms && terms->first && terms->first->kind == NODE_MAP
                           ? node_find(terms->first, "weight")
                           : NULL;
  if (self->transition.stages == 0 && weight && weight->kind != NODE_SCALAR) return weight->count;
  if (self->transition.stages > 0) return self->transition.stages;
  if (!node_is(self->payoff, VALUE_ARRAY) || self->payoff->value->axes != 3) return 0;
  const int64_t *shape = self->payoff->value->shape;
  const bool by_stage = (shape[1] == 1 || shape[1] == self->transition.states) &&
                        (shape[2] == 1 || shape[2] == self->transition.actions);
  return by_stage ? shape[0] : 0;
}

/* The names are checked later, when the sizes are known. */
static Code list_labels(const Building *self, const char *key, GridLabels *labels) {
  const Node *node = node_find(self->map, key);
  if (!node || node->kind != NODE_LIST || (node->value && !node_is(node, VALUE_PLAIN)))
    return ISOMDP_OK;
  const char **next = TAKE(&self->import->pool, const char *, node->count);
  TRY(pool_check(self->context, &self->import->pool));
  *labels = (GridLabels){next, node->count};
  FOR_CHILDREN(item, node) { *next++ = item->text; }
  return ISOMDP_OK;
}

static Code survey_steps(Building *self) {
  const Node *states = node_find(self->map, "states");
  if (!has_array_keys_alone(self->import, self->map))
    return BAD_NODE(
        self->context, self->transition.node,
        "a transition of steps takes none of 'avoid', 'goal', 'labels' and a "
        "map of 'kinds', and 'reach' only for a total or a discounted infinite horizon");
  if (states && !parse_integer(states->text, &self->steps.states))
    self->steps.states = states->count;
  TRY(list_labels(self, "states", &self->steps.state_labels));
  TRY(list_labels(self, "actions", &self->steps.action_labels));
  TRY(step_transition_survey(&self->steps, self->transition.node));
  self->transition.states = self->steps.states;
  self->transition.actions = self->steps.actions;
  return ISOMDP_OK;
}

static Code survey(Building *self) {
  Context *context = self->context;
  const Node *reward = node_find(self->map, "reward");
  const Node *cost = node_find(self->map, "cost");
  TRY(description_check_keys(context, self->map));
  if ((cost && reward) || (!cost && !reward && !node_find(self->map, "reach")))
    return BAD_INPUT(context, "give one of cost and reward");
  self->payoff = cost ? cost : reward;
  TRY(state_axes_read(self->import, node_find(self->map, "axes"), &self->steps.axes));
  TRY(is_step_transition(self->transition.node) ? survey_steps(self)
                                                : array_transition_survey(&self->transition));
  self->horizon = stages_shown(self);
  TRY(description_read_horizon(self->import, self->map, &self->horizon, &self->repeats));
  TRY(description_read_criterion(self->import, self->map, &self->criterion));
  if (self->horizon == 0 && self->criterion != CRITERION_AUTO) self->horizon = self->repeats = true;
  if (self->horizon == 0) return BAD_INPUT(context, "horizon, the number of stages, is missing");
  if (self->repeats && self->horizon == 1 && self->transition.staged)
    return BAD_INPUT(context,
                     "transition varies by stage, but with an infinite horizon every stage "
                     "is the same; give a period if the stages repeat");
  if (self->transition.stages > 0 && self->transition.stages != self->horizon)
    return BAD_INPUT(context, "transition has %" PRId64 " stages, and the %s is %" PRId64,
                     self->transition.stages, self->repeats ? "period" : "horizon", self->horizon);
  return ISOMDP_OK;
}

/* `*names` stays NULL if the key is missing, or is just their number. */
static Code list_names(const Building *self, const char *key, int count, const char ***names) {
  const Node *node = node_find(self->map, key);
  int64_t number = 0;
  if (!node || (strcmp(key, "kinds") != 0 && parse_integer(node->text, &number) && number == count))
    return ISOMDP_OK;
  if (node->kind != NODE_LIST || node->count != count ||
      (node->value && !node_is(node, VALUE_PLAIN)))
    return BAD_INPUT(self->context, "%s must be a list of %d names", key, count);
  const char **next = *names = TAKE(&self->import->pool, const char *, count);
  TRY(pool_check(self->context, &self->import->pool));
  FOR_CHILDREN(name, node) {
    if (name->kind != NODE_SCALAR) return node_check_scalar(self->context, name);
    *next++ = name->text;
  }
  return ISOMDP_OK;
}

static Code set_kinds(const Building *self) {
  const int states = self->model->mdp.states;
  Pool *pool = &self->import->pool;
  const char **names = NULL;
  TRY(list_names(self, "kinds", states, &names));
  if (!names) return ISOMDP_OK;
  Dictionary kinds = {0};
  int64_t *kind = TAKE(pool, int64_t, states);
  for (int x = 0; kind && x < states; x++) kind[x] = dictionary_add(&kinds, pool, names[x], 0);
  TRY(pool_check(self->context, pool));
  return isomdp_problem_set_kinds(self->model, kinds.count, kinds.words, kind);
}

static Code set_names(Building *self) {
  Model *model = self->model;
  const char **states = NULL;
  const char **actions = NULL;
  TRY(list_names(self, "states", model->mdp.states, &states));
  TRY(list_names(self, "actions", model->mdp.actions, &actions));
  if (states) TRY(isomdp_problem_set_state_names(model, states));
  if (actions) TRY(isomdp_problem_set_action_names(model, actions));
  TRY(set_kinds(self));
  TRY(state_axes_set(&self->steps.axes, model));
  TRY(model_words_find(self->import, model, &self->words));
  TRY(model_frame_create(&self->words, self->import, model, &self->sources.transition.frame));
  TRY(calendar_declare(self->sources.transition.frame, node_find(self->map, "stage_labels")));
  return calendar_set_labels(self->sources.transition.frame);
}

static Code set_criterion(Building *self) {
  const Node *reach = node_find(self->map, "reach");
  bool *goal = NULL;
  double *values = NULL;
  int count = 0;
  if (reach) TRY(sources_indicate(&self->sources, reach, &goal, &values, &count));
  if (reach && count == 0) say(self->context, ISOMDP_LOG_WARNING, "no state is marked as the goal");
  if (!self->payoff && self->model->mdp.discount < 1)
    return BAD_INPUT(self->context, "a probability to reach has no discount");
  if (goal) TRY(isomdp_problem_set_goal_states(self->model, goal));
  return description_set_criterion(self->model, self->criterion, goal, !self->payoff);
}

/* A probability has no payoff, so the actions without transitions are the forbidden ones. */
static Code forbid_empty_rows(const Building *self) {
  Model *model = self->model;
  double *table = TAKE(&self->import->pool, double, model->mdp.pairs);
  TRY(pool_check(self->context, &self->import->pool));
  for (int j = model->layout.first_state * model->mdp.actions;
       j < model->layout.end_state * model->mdp.actions; j++)
    if (transition_row(model_transition(model, 0), j).length == 0)
      table[j] = model->mdp.sign * INFINITY;
  self->sources.transition.frame->used_own_rows = true;
  return isomdp_problem_set_payoff(model, ISOMDP_EVERY_STAGE, table);
}

static Code set_dynamics(Building *self) {
  double discount = 1;
  TRY(set_names(self));
  Frame *frame = self->sources.transition.frame;
  TRY(description_read_discount(frame, self->map, &discount));
  TRY(isomdp_problem_set_discount(self->model, discount));
  TRY(self->steps.count ? step_transition_set(&self->steps, &self->sources)
                        : array_transition_set(&self->transition, self->model));
  TRY(model_check_structure(self->model));
  TRY(set_criterion(self));
  if (!self->payoff) return forbid_empty_rows(self);
  Part payoff = {.node = self->payoff, .what = self->payoff->key};
  Code code = weighted_part_load(&self->sources, FOR_PAYOFF,
                                 (const char *[]){payoff.what, "value", NULL}, &payoff);
  if (!code) code = stages_set_payoff(frame, &payoff);
  part_free(&payoff);
  return code;
}

static Code set_other_parts(Building *self) {
  const Node *constraints = node_find(self->map, "constraints");
  Start start;
  TRY(description_read_terminal(&self->sources, self->map,
                                self->payoff ? self->payoff->key : "reward"));
  TRY(start_read(&self->sources, self->map, &start));
  TRY(observations_read(&self->sources, self->map));
  if (constraints) TRY(constraints_read(&self->sources, constraints));
  return self->model->names.stages ? ISOMDP_OK
                                   : calendar_set_labels(self->sources.transition.frame);
}

/* Collective. */
static Code build(Building *self) {
  Context *context = self->context;
  TRY(agree(context, survey(self)));
  isomdp_goal goal = node_find(self->map, "cost") ? ISOMDP_MINIMIZE : ISOMDP_MAXIMIZE;
  TRY(description_read_goal(context, self->map, &goal));
  TRY(model_create(context, self->horizon, self->repeats, self->transition.states,
                   self->transition.actions, goal, &self->model));
  TRY(agree(context, set_dynamics(self)));
  const Frame *frame = self->sources.transition.frame;
  TRY(model_frame_share(frame, -1));
  TRY(agree(context, set_other_parts(self)));
  for (int n = 0; n < self->model->limits.constraint_count; n++) TRY(model_frame_share(frame, n));
  const Code code = isomdp_problem_assemble(self->model);
  TRY(self->steps.count ? code : array_transition_explain(&self->transition, code));
  frame_log_warnings(frame);
  return ISOMDP_OK;
}

/* Collective. */
static Code read_arrays(Import *import, const Node *map, const char *base, Model **problem) {
  Building self = {.import = import,
                   .context = import->context,
                   .map = map,
                   .transition = {.context = import->context, .node = node_find(map, "transition")},
                   .steps = {.import = import, .base = base},
                   .sources.base = base};
  const Code code = build(&self);
  isomdp_description_destroy(self.transition.opening);
  if (code) isomdp_problem_destroy(self.model);
  *problem = code ? NULL : self.model;
  return code;
}

Code described_problem_read(Import *import, const Node *map, const char *base, Model **problem) {
  return (is_step_transition(node_find(map, "transition")) ? read_arrays : description_read)(
      import, map, base, problem);
}

/* Beside tables, a dense transition may also have what a table may: rounded
 * probabilities, rows of zeros for actions that are not allowed, and states that count from 1. */
Code described_problem_from_memory(Import *import, const Value *description, Model **problem) {
  Context *context = import->context;
  const Node *map = &description->node;
  const Node *transition = node_find(map, "transition");
  TRY(agree(context, description_check(description)));
  if (!is_array_transition(transition) || !has_array_keys_alone(import, map) ||
      is_step_transition(transition))
    return described_problem_read(import, map, "", problem);
  const Code code = read_arrays(import, map, "", problem);
  const ValueTree *tree = description->tree;
  if (code != ISOMDP_ERROR_INPUT || !node_is(transition, VALUE_ARRAY) || !tree->has_table ||
      tree->has_function)
    return code;
  char message[MESSAGE_SIZE];
  memcpy(message, context->message, sizeof message);
  return description_read(import, map, "", problem) ? FAIL(context, code, "%s", message)
                                                    : ISOMDP_OK;
}
