#include "io/yaml/description.h"

#include <inttypes.h>

#include <math.h>
#include <strings.h>

#include "base/number.h"

#include "io/import/stages.h"
#include "io/yaml/calendar.h"
#include "io/yaml/constraints.h"
#include "io/yaml/observations.h"
#include "io/yaml/state_axes.h"
#include "io/yaml/weighted_part.h"

typedef struct {
  const Node *map;
  Frame frame;
  Sources sources;
  Part payoff;
  Start start;
  const Node *reach, *avoid;
  const double *reached; /* [X]: 1 in the states to reach */
  bool is_probability;   /* the objective is the probability to reach */
  isomdp_goal goal;
  double discount;
  int criterion; /* a choice of that setting */
} Description;

/* For a fault of the whole description. A file that stands alone has no line to point to. */
static Code at_description(const Description *self, Code code) {
  Context *context = self->frame.context;
  if (self->map->line > 0 || self->map->value) return at_node(context, self->map, code);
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

Code description_read_horizon(const Import *import, const Node *map, int64_t *stages,
                              bool *repeats) {
  Context *context = import->context;
  const Node *nodes[] = {node_find(map, "horizon"), node_find(map, "period")};
  int64_t horizon = nodes[0] && is_infinite_horizon(nodes[0]->text) ? ISOMDP_INFINITE : 0;
  int64_t period = 0;
  if (nodes[0] && horizon == 0) TRY(read_count(context, nodes[0], &horizon));
  if (nodes[1]) TRY(read_count(context, nodes[1], &period));
  if (import->settings->horizon > 0) horizon = import->settings->horizon;
  if (import->settings->period > 0) period = import->settings->period;
  if (period > 0 && horizon > 0 && horizon != ISOMDP_INFINITE)
    return BAD_INPUT(
        context,
        "a period repeats for ever, so the horizon must be inf or be left out; it is %" PRId64,
        horizon);
  if (horizon == 0 && period == 0) return ISOMDP_OK;
  *repeats = period > 0 || horizon == ISOMDP_INFINITE;
  *stages = *repeats ? period + (period == 0) : horizon;
  return ISOMDP_OK;
}

Code description_read_criterion(const Import *import, const Node *map, int *criterion) {
  const Node *node = node_find(map, "criterion");
  Settings own = settings_default(import->context);
  if (node) TRY(node_check_scalar(import->context, node));
  const Code code = node ? isomdp_settings_set(&own, "criterion", node->text) : ISOMDP_OK;
  pool_free(&own.pool);
  *criterion =
      import->settings->criterion != CRITERION_AUTO ? import->settings->criterion : own.criterion;
  return code && !node->value ? at_node(import->context, node, code) : code;
}

Code description_set_criterion(Model *problem, int criterion, const bool *goal,
                               bool is_probability) {
  const Mdp *mdp = &problem->mdp;
  if (goal && mdp->periodic && mdp->discount == 1 && !is_probability &&
      criterion != CRITERION_TOTAL)
    say(problem->context, ISOMDP_LOG_WARNING,
        "with a period and no discount the objective and the limits are long-run averages, to "
        "which "
        "a run that ends adds nothing; for totals, put the stage into the state and give no "
        "period");
  if (criterion == CRITERION_AVERAGE && mdp->discount < 1)
    return BAD_INPUT(problem->context, "the criterion 'average' needs a discount of 1");
  if (criterion == CRITERION_AVERAGE) return isomdp_problem_set_criterion(problem, ISOMDP_AVERAGE);
  if (criterion == CRITERION_AUTO && !(goal && mdp->stationary && mdp->discount == 1))
    return ISOMDP_OK;
  TRY(isomdp_problem_set_criterion(problem, is_probability ? ISOMDP_PROBABILITY : ISOMDP_TOTAL));
  return goal ? isomdp_problem_set_goal_states(problem, goal) : ISOMDP_OK;
}

Code description_read_discount(Frame *frame, const Node *map, double *discount) {
  const Settings *settings = frame->import->settings;
  TRY(node_number(frame->context, node_find(map, "discount"), discount));
  if (!isnan(settings->discount)) *discount = settings->discount;
  if (*discount > 0 && *discount <= 0.2)
    frame_warn(
        frame, WARN_DISCOUNT,
        "the discount is a factor, so each stage weighs %g of the one before; for a discount rate "
        "of %g%% give the factor %.6g or, in a workbook, title the setting 'discount rate'",
        *discount, 100 * *discount, 1 / (1 + *discount));
  return ISOMDP_OK;
}

static Code read_horizon_and_discount(Description *self) {
  Frame *frame = &self->frame;
  TRY(description_read_horizon(frame->import, self->map, &frame->horizon, &frame->repeats));
  TRY(description_read_criterion(frame->import, self->map, &self->criterion));
  /* Only an infinite horizon has a criterion. */
  if (frame->horizon == 0 && self->criterion != CRITERION_AUTO)
    frame->horizon = frame->repeats = true;
  frame->stationary = frame->repeats && frame->horizon == 1;
  return description_read_discount(&self->frame, self->map, &self->discount);
}

/* `cost` or `reward` says what counts, or else `reach` does, or else the transition's own files. */
static Code read_objective(Description *self) {
  Context *context = self->frame.context;
  const Node *cost = node_find(self->map, "cost");
  const Node *reward = node_find(self->map, "reward");
  if (cost && reward)
    return BAD_NODE(context, reward, "'cost' and 'reward' are two objectives; give one");
  self->reach = node_find(self->map, "reach");
  self->avoid = node_find(self->map, "avoid");
  self->is_probability = self->reach && !cost && !reward;
  if (self->avoid && !self->is_probability)
    return BAD_NODE(
        context, self->avoid,
        "'avoid' goes with a probability to 'reach'; beside a cost or a reward, make it a "
        "constraint's usage with at_most: 0");
  const Node *given = self->is_probability ? self->reach : (cost ? cost : reward);
  self->payoff =
      (Part){.node = given, .what = given ? given->key : sources_own_payoff(&self->sources)};
  if (!self->payoff.what)
    return at_description(
        self,
        BAD_INPUT(
            context, "there is no cost or reward%s 'cost', 'reward' or 'reach'",
            self->map->line > 0 || self->map->value
                ? "; add"
                : " with it, such as a table's column titled 'cost'; a configuration can add"));
  self->goal = strcmp(self->payoff.what, "cost") == 0 ? ISOMDP_MINIMIZE : ISOMDP_MAXIMIZE;
  if (self->is_probability && (self->discount != 1 || node_find(self->map, "terminal")))
    return BAD_NODE(context, self->reach,
                    "a probability to reach has no discount and no 'terminal'");
  return ISOMDP_OK;
}

Code description_read_goal(Context *context, const Node *map, isomdp_goal *goal) {
  const Node *node = node_find(map, "goal");
  static const char *const words[] = {"min",      "max",      "minimize", "maximize",
                                      "minimise", "maximise", "minimum",  "maximum"};
  if (!node) return ISOMDP_OK;
  TRY(node_check_scalar(context, node));
  for (int i = 0; i < LENGTH(words); i++) {
    *goal = i % 2 ? ISOMDP_MAXIMIZE : ISOMDP_MINIMIZE;
    if (strcasecmp(node->text, words[i]) == 0) return ISOMDP_OK;
  }
  return BAD_NODE(context, node, "%s'%.80s' is neither min nor max%s",
                  node->value ? "the sense " : "goal: ", node->text,
                  node->value ? "" : "; the states that end a run go under 'reach'");
}

Code description_check_keys(Context *context, const Node *map) {
  static const char *const keys[] = {
      "horizon",  "states",      "actions",   "transition",   "cost",  "reward",
      "terminal", "initial",     "discount",  "reach",        "avoid", "goal",
      "labels",   "constraints", "family",    "count",        "kinds", "stage_labels",
      "axes",     "period",      "criterion", "observations", NULL};
  return node_check_keys(context, map, keys);
}

/* Everything that the problem's creation needs. */
static Code survey(Description *self) {
  Frame *frame = &self->frame;
  Context *context = frame->context;
  const Node *map = self->map;
  TRY(description_check_keys(context, map));
  const Node *transition = node_find(map, "transition");
  if (!transition) return BAD_NODE(context, map, "the problem needs 'transition' or 'family'");
  frame->payoff_is_own = true;
  for (const char *const *key = (const char *[]){"cost", "reward", "terminal", "constraints", NULL};
       *key; key++)
    frame->payoff_is_own &= !node_find(map, *key);
  TRY(read_horizon_and_discount(self));
  TRY(calendar_declare(frame, node_find(map, "stage_labels")));
  TRY(declare_axis(context, node_find(map, "states"), &frame->states));
  TRY(declare_axis(context, node_find(map, "actions"), &frame->actions));
  TRY(sources_survey(&self->sources, transition, node_find(map, "labels")));
  if (frame->horizon == 0)
    return at_description(self, BAD_INPUT(context, "the number of stages is missing; give %s",
                                          map->line > 0 || map->value ? "'horizon'" : "--horizon"));
  TRY(calendar_declare(frame, node_find(map, "stage_labels")));
  TRY(read_objective(self));
  return description_read_goal(context, map, &self->goal);
}

/* A run stays in a state that it has reached or was to avoid, so the probability to reach is a
 * terminal payoff. */
static Code read_reach(Description *self) {
  double *values = NULL;
  int count = 0;
  bool *stopped = NULL;
  TRY(sources_indicate(&self->sources, self->reach, &stopped, &values, &count));
  if (count == 0) say(self->frame.context, ISOMDP_LOG_WARNING, "no state has the label to reach");
  if (self->avoid) TRY(sources_mark(&self->sources, self->avoid, stopped));
  self->frame.stopped = stopped;
  self->reached = values;
  const bool at_end = self->is_probability && !self->frame.repeats;
  return at_end ? isomdp_problem_set_terminal(self->frame.problem, values) : ISOMDP_OK;
}

/* Under long-run average cost, the probability to reach is the share of the stages that are spent
 * there. */
static Code pay_for_staying(const Description *self) {
  Model *problem = self->frame.problem;
  const Mdp *mdp = &problem->mdp;
  double *table = TAKE(&self->frame.import->pool, double, mdp->pairs);
  TRY(pool_check(self->frame.context, &self->frame.import->pool));
  for (int64_t i = 0; i < (mdp->cost.own ? problem->layout.deciding : 1); i++) {
    const double *cost = mdp->cost.own ? model_cost(problem, i) : mdp->cost.every;
    for (int j = 0; cost && j < mdp->pairs; j++)
      table[j] = mdp->sign * cost[j] + self->reached[j / mdp->actions];
    if (cost)
      TRY(isomdp_problem_set_payoff(
          problem, mdp->cost.own ? layout_stage(&problem->layout, i) : ISOMDP_EVERY_STAGE, table));
  }
  return ISOMDP_OK;
}

/* The goal is what is to be reached or, without that, wherever a transition says that the run ends.
 */
static Code set_criterion(const Description *self) {
  const Frame *frame = &self->frame;
  Model *problem = frame->problem;
  bool *goal = TAKE(&frame->import->pool, bool, problem->mdp.states);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int x = 0; x < problem->mdp.states; x++)
    goal[x] = self->reach ? self->reached[x] != 0 : x == frame->states.count;
  TRY(description_set_criterion(problem, self->criterion,
                                self->reach || frame->has_end ? goal : NULL, self->is_probability));
  return frame->repeats && self->is_probability && !problem->mdp.is_total ? pay_for_staying(self)
                                                                          : ISOMDP_OK;
}

Code description_read_terminal(Sources *sources, const Node *map, const char *payoff) {
  Frame *frame = sources->transition.frame;
  const Node *node = node_find(map, "terminal");
  if (!node) return ISOMDP_OK;
  Part part = {.node = node, .what = "terminal payoff"};
  double *values = NULL;
  Code code =
      sources_load(sources, FOR_STATES, (const char *[]){"terminal", payoff, "value", NULL}, &part);
  if (!code) code = stages_by_state(frame, &part, &values);
  part_free(&part);
  TRY(code);
  for (int x = 0; frame->stopped && x < frame->states.count; x++) {
    char place[PLACE_SIZE];
    if (!frame->stopped[x] || values[x] == 0) continue;
    frame_warn(
        frame, WARN_TERMINAL,
        "%s: a run that has reached its goal pays no more, so the terminal payoff is 0 there",
        node_place(node, place));
    values[x] = 0;
  }
  return isomdp_problem_set_terminal(frame->problem, values);
}

/* A usage that is added later may go by the next state that the table named. */
static Code keep_ending_moves(const Frame *frame) {
  Model *problem = frame->problem;
  const Part *moves = frame->moves;
  int64_t count = 0;
  for (int64_t e = 0; e < moves->count; e++) count += moves->entries[e].ends;
  EndingTransition *kept = TAKE(&problem->pool, EndingTransition, count);
  TRY(pool_check(frame->context, &problem->pool));
  problem->ending_transitions = kept;
  for (const PartEntry *move = moves->entries; move < moves->entries + moves->count; move++)
    if (move->ends && !(frame->stopped && frame->stopped[move->target]))
      kept[problem->ending_transition_count++] = (EndingTransition){
          moves->staged ? move->stage : ALL, move->state * frame->actions.count + move->action,
          move->target, move->value};
  return ISOMDP_OK;
}

static Code mark_ended_states(const Frame *frame) {
  Model *problem = frame->problem;
  if (!frame->stopped && !frame->has_end) return ISOMDP_OK;
  int32_t *ended = TAKE(&problem->pool, int32_t, problem->mdp.states);
  TRY(pool_check(frame->context, &problem->pool));
  for (int x = 0; frame->stopped && x < frame->states.count; x++)
    ended[x] = frame->stopped[x] ? RUN_STOPS : RUN_GOES_ON;
  problem->ended = ended;
  if (!frame->has_end) return ISOMDP_OK;
  ended[frame->states.count] = RUN_IS_OVER;
  return keep_ending_moves(frame);
}

static Code read_dynamics(Description *self) {
  Part *payoff = &self->payoff;
  TRY(sources_load_moves(&self->sources));
  if (self->reach) TRY(read_reach(self));
  if (payoff->node && !self->is_probability)
    TRY(weighted_part_load(&self->sources, FOR_PAYOFF,
                           (const char *[]){payoff->what, "value", NULL}, payoff));
  else if (!payoff->node)
    TRY(sources_load_own_payoff(&self->sources, payoff));
  /* A payoff that the description gives replaces the transition's column of that name on purpose.
   */
  for (ColumnUse *use = self->frame.columns; use; use = use->next)
    use->read |= use->path == self->frame.moves->path && same_word(use->title, payoff->what);
  const double forbidding = strcmp(payoff->what, "cost") == 0 ? INFINITY : -INFINITY;
  TRY(stages_set_dynamics(&self->frame, payoff, forbidding));
  TRY(mark_ended_states(&self->frame));
  return set_criterion(self);
}

static Code name_states(Frame *frame) {
  const char *const *names = NULL;
  TRY(axis_names(&frame->states, &names));
  if (!names) return ISOMDP_OK;
  const char **all = TAKE(&frame->import->pool, const char *, (int64_t)frame->states.count + 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int x = 0; x < frame->states.count; x++) all[x] = names[x];
  all[frame->states.count] = end_of_run_name;
  return isomdp_problem_set_state_names(frame->problem, all);
}

/* Of a table in which no two kinds share a state. */
static Code name_kinds(Frame *frame) {
  const KindSet *kinds = frame->kinds;
  if (!kinds || kinds->current != ALL_KINDS || frame->has_end) return ISOMDP_OK;
  int64_t *kind = TAKE(&frame->import->pool, int64_t, frame->states.count);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int w = 0; w < kinds->states.count; w++) {
    const int state = axis_find(&frame->states, kinds->states.words[w]);
    if (state >= 0) kind[state] = kinds->states.lines[w];
  }
  return isomdp_problem_set_kinds(frame->problem, kinds->names.count, kinds->names.names.words,
                                  kind);
}

static Code read_parts(Description *self) {
  Frame *frame = &self->frame;
  const Node *discount = node_find(self->map, "discount");
  const Node *constraints = node_find(self->map, "constraints");
  const char *const *names = NULL;
  TRY(at_node(frame->context, discount ? discount : self->map,
              isomdp_problem_set_discount(frame->problem, self->discount)));
  frame->moves = &self->sources.transition.moves;
  frame->dead_ends = TAKE(&frame->import->pool, DeadEnd, frame->states.count);
  frame->absent = TAKE(&frame->import->pool, double, (int64_t)frame->states.count + 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  Axes axes;
  const Node *named = node_find(self->map, "axes");
  if (named && frame->kinds)
    return BAD_NODE(frame->context, named,
                    "the state has both axes and kinds; make the kind one of the axes");
  TRY(state_axes_read(frame->import, named, &axes));
  TRY(state_axes_set(&axes, frame->problem));
  TRY(name_states(frame));
  TRY(name_kinds(frame));
  TRY(axis_names(&frame->actions, &names));
  if (names) TRY(isomdp_problem_set_action_names(frame->problem, names));
  TRY(read_dynamics(self));
  TRY(observations_read(&self->sources, self->map));
  TRY(description_read_terminal(&self->sources, self->map, self->payoff.what));
  if (constraints) TRY(constraints_read(&self->sources, constraints));
  return calendar_set_labels(frame);
}

/* Collective. A short description can stand for large tables. */
static Code create_problem(Description *self) {
  Frame *frame = &self->frame;
  TRY(model_create(frame->context, frame->horizon, frame->repeats,
                   frame->states.count + frame->has_end, frame->actions.count, self->goal,
                   &frame->problem));
  /* Which rank will have a kind's states shows only once the kinds are stacked. */
  if (frame->stationary && frame->kinds && frame->kinds->current != ALL_KINDS)
    frame->problem->layout = layout_stationary(MPI_COMM_SELF, frame->problem->mdp.states);
  frame->pairs = frame->states.count * frame->actions.count;
  isomdp_problem_own_stages(frame->problem, &frame->first, &frame->end);
  const Node *constraints = node_find(self->map, "constraints");
  const double count = constraints ? constraints->count : 0;
  const double bytes = (double)STAGES_BYTES_PER_PAIR * frame->pairs +
                       16 * count * (double)(frame->end - frame->first);
  return memory_check(frame->context, bytes, "reading the model");
}

/* A misspelt next state is a dead end too, and would silently forbid its action. */
static void warn_of_dead_ends(Frame *frame) {
  const Model *model = frame->problem;
  for (int64_t i = 0; model->viable != model && i < model->layout.deciding; i++)
    for (int j = 0; j < frame->pairs; j++) {
      if (isinf(model_cost(model, i)[j]) || isfinite(model_cost(model->viable, i)[j])) continue;
      const Row row = transition_row(model_transition(model, i), j);
      for (int e = 0; e < row.length; e++) {
        char labels[3][LABEL_SIZE];
        const int target = row_column(&row, e);
        if (row.value[e] == 0 || target == frame->states.count ||
            frame->dead_ends[target].part != frame->moves)
          continue;
        frame_warn(
            frame, WARN_DEAD_END,
            "%s has no transitions of its own at some stages, so it is a dead end, and a policy "
            "cannot always take %s in %s",
            axis_label(&frame->states, target, labels[0]),
            axis_label(&frame->actions, j % frame->actions.count, labels[1]),
            axis_label(&frame->states, j / frame->actions.count, labels[2]));
        return;
      }
    }
}

/* Collective. */
static Code assemble(Description *self) {
  Frame *frame = &self->frame;
  const Code code = isomdp_problem_assemble(frame->problem);
  if (code && frame->problem->dead_end >= 0)
    TRY(agree(frame->context, stages_explain_dead_end(frame, frame->problem->dead_end)));
  TRY(at_description(self, code));
  warn_of_dead_ends(frame);
  return ISOMDP_OK;
}

/* Collective. */
static Code build(Description *self) {
  Context *context = self->frame.context;
  TRY(agree(context, survey(self)));
  TRY(at_description(self, create_problem(self)));
  TRY(agree(context, read_parts(self)));
  max_over_ranks(context, self->frame.absent, self->frame.states.count);
  TRY(agree(context, start_read(&self->sources, self->map, &self->start)));
  return assemble(self);
}

/* Collective. `axes` says which axes keep their spellings apart, and comes back as they ended. */
static Code attempt(Described *described, Axis axes[2], isomdp_problem **problem) {
  Frame *known = &described->frame;
  Description self = {.map = described->map, .frame = *known, .discount = 1};
  self.frame.states =
      (Axis){.import = known->import, .kind = "state", .keep_apart = axes[0].keep_apart};
  self.frame.actions =
      (Axis){.import = known->import, .kind = "action", .keep_apart = axes[1].keep_apart};
  self.sources = (Sources){.transition.frame = &self.frame, .base = described->base};
  const Code code = build(&self);
  sources_free(&self.sources);
  part_free(&self.payoff);

  axes[0] = self.frame.states;
  axes[1] = self.frame.actions;
  if (code) isomdp_problem_destroy(self.frame.problem);
  *problem = code ? NULL : self.frame.problem;
  TRY(code);
  described->start = self.start;
  frame_hand_on(&self.frame, known);
  return ISOMDP_OK;
}

/* In a table, "Run" and "run" are most likely one action, but "AA" and "Aa" may be two states. They
 * are taken for one unless the model is valid only with them apart. */
Code description_build(Described *described, isomdp_problem **problem) {
  Context *context = described->frame.context;
  Axis axes[2] = {0};
  const Code code = attempt(described, axes, problem);
  const bool any_merged = any_rank(context, axes[0].merged[0] || axes[1].merged[0]);
  for (int n = 0; !code && n < 2; n++)
    if (axes[n].merged[0])
      frame_warn(&described->frame, n ? WARN_MERGED_ACTIONS : WARN_MERGED_STATES,
                 "'%.80s' and '%.80s' are taken for one %s", axes[n].merged[0], axes[n].merged[1],
                 axes[n].kind);
  if (code != ISOMDP_ERROR_INPUT || !any_merged) return code;
  char message[MESSAGE_SIZE];
  memcpy(message, context->message, sizeof message);
  axes[0].keep_apart = axes[1].keep_apart = true;
  if (attempt(described, axes, problem) == ISOMDP_OK) return ISOMDP_OK;
  return FAIL(context, code, "%s", message);
}
