/* A policy, and its priorities, from a description in memory. */
#include <inttypes.h>

#include "io/described/model_reader.h"
#include "io/import/positions.h"
#include "population/given_policy.h"

typedef struct {
  Frame *frame;
  Policy *policy;
  const Node *node;
  WordTally tally;
  bool positions; /* the actions are given by position */
  double *table;  /* [X*U] */
} Reading;

static Code refuse_shape(const Reading *self) {
  const Mdp *mdp = &self->policy->model->mdp;
  return BAD_NODE(self->frame->context, self->node,
                  "expected an action for each of the %d states, as [X], [N,X] or a map, or "
                  "probabilities [X,U] or [N,X,U], with N = %" PRId64 " and U = %d",
                  mdp->states, mdp->horizon, mdp->actions);
}

static Code choose_action(const Reading *self, int state, const char *word) {
  const Axis *actions = &self->frame->actions;
  int action = self->positions ? position_of(actions, word) : 0;
  if (!self->positions)
    TRY(at_node(self->frame->context, self->node, axis_read(actions, word, &action)));
  self->table[state * actions->count + action] = 1;
  return ISOMDP_OK;
}

static Code set_stage(const Reading *self, int64_t stage, const double *probability) {
  return at_node(self->frame->context, self->node,
                 isomdp_policy_set_chances(self->policy, stage, probability));
}

/* A result gives its actions by position, so an array's are read as positions wherever possible. */
static Code read_array_of_actions(Reading *self, const Value *array) {
  const Mdp *mdp = &self->policy->model->mdp;
  const int64_t stages = array->axes == 2 ? mdp->horizon : 1;
  char word[NUMBER_SIZE];
  bool *seen = TAKE(&self->frame->import->pool, bool, mdp->actions);
  TRY(pool_check(self->frame->context, &self->frame->import->pool));
  for (int64_t n = 0; n < stages * mdp->states; n++) {
    const double number = array->numbers[n];
    const bool position = number >= 0 && number < mdp->actions && is_integer(number);
    if (!position || !seen[(int)number]) tally_word(&self->tally, number_to_text(number, word));
    if (position) seen[(int)number] = true;
  }
  self->positions = tally_settle(self->frame, &self->tally, self->node, true);
  for (int64_t stage = 0; stage < stages; stage++) {
    const double *numbers = array->numbers + stage * mdp->states;
    zero_doubles(self->table, mdp->pairs);
    for (int x = 0; x < mdp->states; x++)
      if (self->positions)
        self->table[x * mdp->actions + (int)numbers[x]] = 1;
      else
        TRY(choose_action(self, x, number_to_text(numbers[x], word)));
    TRY(set_stage(self, array->axes == 2 ? stage : ISOMDP_EVERY_STAGE, self->table));
  }
  return ISOMDP_OK;
}

/* Where both readings fit, integers are actions and other numbers probabilities. */
static Code read_array(Reading *self, const Value *array) {
  const Mdp *mdp = &self->policy->model->mdp;
  const int64_t *last = array->shape + array->axes - 1;
  const bool actions = array->axes <= 2 && *last == mdp->states &&
                       (array->axes == 1 || array->shape[0] == mdp->horizon);
  const bool probabilities =
      (array->axes == 2 || (array->axes == 3 && array->shape[0] == mdp->horizon)) &&
      *last == mdp->actions && last[-1] == mdp->states;
  if (actions && (!probabilities || node_has(self->node, ISOMDP_INTEGERS)))
    return read_array_of_actions(self, array);
  if (!probabilities) return refuse_shape(self);
  if (array->axes == 2) return set_stage(self, ISOMDP_EVERY_STAGE, array->numbers);
  for (int64_t stage = 0; stage < mdp->horizon; stage++)
    TRY(set_stage(self, stage, array->numbers + stage * mdp->pairs));
  return ISOMDP_OK;
}

/* Reads a state's probabilities, from an array [U] or a map by action. */
static Code read_probabilities(const Reading *self, int state, const Node *node) {
  Frame *frame = self->frame;
  double *probability = self->table + state * frame->actions.count;
  if (node_is(node, VALUE_ARRAY) && node->value->axes == 1 && node->count == frame->actions.count) {
    copy_doubles(probability, node->value->numbers, node->count);
    return ISOMDP_OK;
  }
  if (node->kind != NODE_MAP) return refuse_shape(self);
  const WordTally keys = tally_keys(&frame->actions, node);
  const bool positions = tally_settle(frame, &keys, node, false);
  FOR_CHILDREN(child, node) {
    int action = position_of(&frame->actions, child->key);
    if (!positions)
      TRY(at_node(frame->context, node, axis_read(&frame->actions, child->key, &action)));
    TRY(node_number(frame->context, child, &probability[action]));
  }
  return ISOMDP_OK;
}

/* Reads one rule, from a list in the order of the states or from a map by state. */
static Code read_rule(Reading *self, const Node *rule, int64_t stage) {
  Frame *frame = self->frame;
  if (rule->count != frame->states.count || !node_is(rule, VALUE_PLAIN)) return refuse_shape(self);
  const WordTally keys = rule->kind == NODE_MAP ? tally_keys(&frame->states, rule) : (WordTally){0};
  const bool by_position = keys.axis && tally_settle(frame, &keys, rule, false);
  const Node *integer = NULL;
  self->tally = (WordTally){.axis = &frame->actions};
  FOR_CHILDREN(child, rule) {
    if (child->kind == NODE_SCALAR) tally_word(&self->tally, child->text);
    if (!integer && node_has(child, ISOMDP_INTEGERS)) integer = child;
  }
  self->positions = tally_settle(frame, &self->tally, integer ? integer : rule->first, false);
  zero_doubles(self->table, frame->pairs);
  int state = -1;
  FOR_CHILDREN(child, rule) {
    state = by_position ? position_of(&frame->states, child->key) : state + 1;
    if (child->key && !by_position)
      TRY(at_node(frame->context, rule, axis_read(&frame->states, child->key, &state)));
    TRY(child->kind == NODE_SCALAR ? choose_action(self, state, child->text)
                                   : read_probabilities(self, state, child));
  }
  return set_stage(self, stage, self->table);
}

static bool is_kind(const Names *names, const Node *node) {
  for (int k = 0; node->kind == NODE_MAP && k < names->kind_count; k++)
    if (strcmp(names->kinds[k], node->key) == 0) return true;
  return false;
}

/* Reads a map from names of states, for the states of one `kind` or, if that is NULL, of all. */
static Code read_shared_rule(Reading *self, const Node *rule, const char *kind) {
  const Model *model = self->policy->model;
  const Names *names = &model->names;
  FOR_CHILDREN(child, rule) {
    if (!kind && is_kind(names, child)) continue;
    bool found = false;
    for (int x = 0; x < model->mdp.states; x++) {
      if (strcmp(names->states[x], child->key) != 0 ||
          (kind && strcmp(names->kinds[names->kind[x]], kind) != 0))
        continue;
      found = true;
      zero_doubles(self->table + x * model->mdp.actions, model->mdp.actions);
      TRY(child->kind == NODE_SCALAR ? choose_action(self, x, child->text)
                                     : read_probabilities(self, x, child));
    }
    if (!found) return BAD_NODE(model->context, rule, "unknown state '%.80s'", child->key);
  }
  FOR_CHILDREN(child, rule) {
    if (!kind && is_kind(names, child)) TRY(read_shared_rule(self, child, child->key));
  }
  return ISOMDP_OK;
}

static Code read_written_policy(Frame *frame, const Node *node, Policy *policy) {
  Reading self = {frame,
                  policy,
                  node,
                  {.axis = &frame->actions},
                  .table = TAKE(&frame->import->pool, double, frame->pairs)};
  TRY(pool_check(frame->context, &frame->import->pool));
  if (node_is(node, VALUE_ARRAY)) return read_array(&self, node->value);
  const Names *names = &policy->model->names;
  if (node->kind == NODE_MAP && names->kinds && names->states &&
      (node->count < frame->states.count || is_kind(names, node->first))) {
    TRY(read_shared_rule(&self, node, NULL));
    return set_stage(&self, ISOMDP_EVERY_STAGE, self.table);
  }
  const bool staged = node->kind == NODE_LIST && node->first && node->first->kind == NODE_LIST &&
                      node_is(node->first, VALUE_PLAIN);
  if (!staged) return read_rule(&self, node, ISOMDP_EVERY_STAGE);
  if (node->count != frame->horizon) return refuse_shape(&self);
  int64_t stage = 0;
  FOR_CHILDREN(rule, node) { TRY(read_rule(&self, rule, stage++)); }
  return ISOMDP_OK;
}

/* A state without a priority is served last. */
static Code read_priority(ModelReader *reader, const Node *node, Policy *policy) {
  const Mdp *mdp = &policy->model->mdp;
  const Value *array = node_is(node, VALUE_ARRAY) ? node->value : NULL;
  if (array && array->axes == 2 && array->shape[0] == mdp->horizon &&
      array->shape[1] == mdp->states) {
    for (int64_t stage = 0; stage < mdp->horizon; stage++)
      TRY(isomdp_policy_set_priority(policy, stage, array->numbers + stage * mdp->states));
    return ISOMDP_OK;
  }
  double *priority = NULL;
  TRY(model_reader_by_state(reader, node, (const char *[]){"priority", "rank", "value", NULL},
                            INFINITY, &priority));
  return isomdp_policy_set_priority(policy, ISOMDP_EVERY_STAGE, priority);
}

/* Collective. */
static Code read_policy(ModelReader *reader, const Model *model, const Value *description,
                        Policy **policy) {
  Context *context = model->context;
  const Node *node = node_find(&description->node, "policy");
  const Node *priority = node_find(&description->node, "priority");
  TRY(agree(context, model_reader_open(reader, model, description,
                                       (const char *[]){"policy", "priority", NULL})));
  Frame *frame = reader->sources.transition.frame;
  if (node->kind == NODE_SCALAR && !node_is(node, VALUE_TABLE)) {
    TRY(isomdp_policy_read(model, node->text, policy));
  } else {
    TRY(isomdp_policy_create(model, policy));
    TRY(node_is(node, VALUE_TABLE)
            ? locate(context, policy_read_table(*policy, node), "%s", node->text)
            : agree(context, read_written_policy(frame, node, *policy)));
  }
  if (priority) TRY(agree(context, read_priority(reader, priority, *policy)));
  frame_log_warnings(frame);
  return ISOMDP_OK;
}

Code isomdp_policy_from_description(const Model *problem, const Value *description,
                                    Policy **policy) {
  ModelReader reader = {0};
  Policy *self = NULL;
  const Code code = read_policy(&reader, problem, description, &self);
  model_reader_close(&reader);
  if (code) isomdp_policy_destroy(self);
  *policy = code ? NULL : self;
  return description_explain_lines(description, code);
}
