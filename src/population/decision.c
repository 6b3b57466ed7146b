/* One stage's decision. The rank that owns the stage computes the integer allocation of the current
 * counts (allocation.h) and broadcasts it. Listed units are then assigned to its actions. */
#include "population/decision.h"

#include <inttypes.h>

#include "io/csv/header.h"
#include "io/described/model_reader.h"
#include "model/soft_limits.h"

/* Returns the stage that has the decision's data. Those of an infinite horizon repeat. */
static int64_t data_stage(const Decision *self) { return self->stage % self->model->mdp.horizon; }

static Code check_counts(const Decision *self, double *total) {
  const Model *model = self->model;
  *total = 0;
  for (int x = 0; x < model->mdp.states; x++) {
    char state[PHRASE_SIZE];
    const double count = self->census.count[x];
    if (!is_integer(count) || count < 0)
      return BAD_INPUT(model->context, "%s: the count %.15g is not a whole number of units",
                       state_phrase(&model->names, x, state), count);
    *total += count;
  }
  if (*total >= 1 && *total <= 1e15) return ISOMDP_OK;
  return BAD_INPUT(model->context,
                   "there are %g units in all; there must be some, and at most 1e15", *total);
}

static Code check_covered(const Decision *self, const ReducedCosts *reduced, int64_t i) {
  const Model *model = self->model;
  for (int j = 0; j < model->mdp.pairs; j++) {
    char phrases[2][PHRASE_SIZE];
    const int x = j / model->mdp.actions;
    if (self->census.count[x] == 0) continue;
    TRY(policy_check_state(reduced->policy, i, x, "units are there"));
    const int64_t at = i * model->mdp.pairs + j;
    if (reduced->policy->probability[at] > 0 && isinf(reduced->loss[at]))
      return BAD_INPUT(model->context,
                       "%s can lead from %s to a dead end, where no action is allowed",
                       action_phrase(&model->names, j % model->mdp.actions, phrases[0]),
                       state_phrase(&model->names, x, phrases[1]));
  }
  return ISOMDP_OK;
}

static void record(Decision *self, Allocation *allocation, int64_t i) {
  const Model *model = self->model;
  const int pairs = model->mdp.pairs;
  for (int j = 0; j < pairs; j++) {
    self->units[j] = (int64_t)allocation->units[j];
    self->table[j] = model->mdp.sign * model_cost(model, i)[j] + 0.0;
  }
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double weight = model_weight(model, c->discount, i);
    const int64_t r = model_limit_index(model, c, i);
    row_add(self->table + (int64_t)(n + 1) * pairs, weight, model_usage(model, c, i));
    self->uses[n] =
        (Use){weight * allocation->used[n],
              c->per_stage ? allocation->scale / model_periods(model) * model->limits.given_lower[r]
                           : -INFINITY,
              c->per_stage ? allocation->scale / model_periods(model) * model->limits.given_upper[r]
                           : INFINITY,
              weight * allocation_overrun(allocation, n),
              c->per_stage ? limit_penalty(model, r) : INFINITY};
  }
  self->next_count = allocation_list_next(allocation);
  memcpy(self->next, allocation->heap, sizeof *self->next * (size_t)self->next_count);
}

/* Computes the decision. Only the rank that owns the stage calls this. */
static Code decide_here(Decision *self, const ReducedCosts *reduced, double total, Pool *scratch,
                        bool *undecided) {
  const Model *model = self->model;
  const int64_t i = layout_local(&model->layout, data_stage(self));
  TRY(check_covered(self, reduced, i));
  Allocation allocation = allocation_create(model, model->mdp.count ? 1 : total, scratch);
  TRY(pool_check(model->context, scratch));
  allocate(&allocation, i, &(Demand){reduced, i, self->census.count, -1});
  record(self, &allocation, i);
  *undecided = allocation.undecided;
  return ISOMDP_OK;
}

/* Collective. */
static void share(Decision *self) {
  const Layout *layout = &self->model->layout;
  const size_t pairs = (size_t)self->model->mdp.pairs;
  const size_t count = (size_t)self->model->limits.constraint_count;
  layout_share_stage(layout, data_stage(self), self->units, sizeof *self->units * pairs);
  layout_share_stage(layout, data_stage(self), self->table,
                     sizeof *self->table * pairs * (count + 1));
  layout_share_stage(layout, data_stage(self), self->uses, sizeof *self->uses * count);
  layout_share_stage(layout, data_stage(self), &self->next_count, sizeof self->next_count);
  layout_share_stage(layout, data_stage(self), self->next,
                     sizeof *self->next * (size_t)self->next_count);
}

/* Returns a pair's usage summed over the constraints, each divided by its typical magnitude. */
static double heaviness(const Decision *self, int pair) {
  const Model *model = self->model;
  double sum = 0;
  for (int n = 0; n < model->limits.constraint_count; n++)
    sum += self->table[(int64_t)(n + 1) * model->mdp.pairs + pair] /
           model->limits.constraints[n].sizes.typical;
  return sum;
}

/* Units in one state are alike to the model, so those listed first get the actions that use most.
 */
static void assign_units(Decision *self, int64_t *left) {
  const int actions = self->model->mdp.actions;
  memcpy(left, self->units, sizeof *left * (size_t)self->model->mdp.pairs);
  for (int unit = 0; unit < self->census.ids.count; unit++) {
    const int first = self->census.state[unit] * actions;
    int best = -1;
    for (int j = first; j < first + actions; j++)
      if (left[j] > 0 && (best < 0 || heaviness(self, j) >= heaviness(self, best))) best = j;
    left[best]--;
    self->action[unit] = best - first;
  }
}

/* Returns whether the first waiting move would gain more than constraint n's penalty on it. */
static bool is_worth_exceeding(const Decision *self, int n) {
  const Model *model = self->model;
  const double *usage = self->table + (int64_t)(n + 1) * model->mdp.pairs;
  if (self->next_count == 0) return false;
  const double more = usage[self->next->to] - usage[self->next->from];
  const double weight = pow(model->mdp.discount, (double)data_stage(self));
  return more > 0 && self->uses[n].used + more > self->uses[n].at_most &&
         weight * self->next->gain > 1.01 * self->uses[n].penalty * more;
}

static void warn_of_use(const Decision *self, int n) {
  const Use *use = &self->uses[n];
  const char *name = self->model->limits.constraints[n].name;
  if (use->excess != 0)
    say(self->model->context, ISOMDP_LOG_WARNING,
        "these units do not keep the %slimit of '%s', and are %.10g %s it",
        use->penalty < INFINITY ? "soft " : "", name, fabs(use->excess),
        use->excess > 0 ? "above" : "below");
  else if (is_worth_exceeding(self, n))
    say(self->model->context, ISOMDP_LOG_WARNING,
        "the soft limit of '%s' is kept, as planned, but with these units exceeding it could gain "
        "more than the penalty; solve again from their counts",
        name);
}

/* Collective. */
static Code decide(Decision *self, const Policy *policy, Pool *scratch) {
  const Model *model = self->model;
  Context *context = model->context;
  const int64_t pairs = model->mdp.pairs;
  const int64_t count = model->limits.constraint_count;
  double total = 0;
  TRY(agree(context, check_counts(self, &total)));
  TRY(memory_check(context, 8.0 * (double)pairs * (double)(count + 1), "the decision"));
  self->action = TAKE(&self->pool, int, self->census.ids.count);
  self->units = TAKE(&self->pool, int64_t, pairs);
  self->table = TAKE(&self->pool, double, pairs *(count + 1));
  self->uses = TAKE(&self->pool, Use, count);
  self->next = TAKE(&self->pool, Move, pairs);
  int64_t *left = TAKE(scratch, int64_t, pairs);
  TRY(pool_agree(context, &self->pool));
  ReducedCosts reduced;
  bool undecided = false;
  TRY(reduced_costs_create(policy, scratch, &reduced));
  const bool here = layout_decides(&model->layout, data_stage(self));
  TRY(agree(context, here ? decide_here(self, &reduced, total, scratch, &undecided) : ISOMDP_OK));
  if (any_rank(context, undecided)) say(context, ISOMDP_LOG_WARNING, "%s", undecided_warning);
  share(self);
  for (int n = 0; n < count; n++) warn_of_use(self, n);
  assign_units(self, left);
  return ISOMDP_OK;
}

static Code take_census(Decision *self, const Policy *policy, const double *count,
                        const Node *table) {
  const Model *model = self->model;
  Context *context = model->context;
  if (self->stage < 0 || self->stage >= isomdp_problem_horizon(model))
    return BAD_INPUT(context, "there is no stage %" PRId64 "; the stages are 0 to %" PRId64,
                     self->stage, model->mdp.horizon - 1);
  if (policy->source) self->inputs[0] = pool_text(&self->pool, "%s", policy->source);
  if (table && !node_is(table, VALUE_TABLE))
    self->inputs[policy->source != NULL] = pool_text(&self->pool, "%s", table->text);
  if (table)
    return locate(context, census_read(model, table, &self->pool, &self->census), "%s",
                  table->text);
  if (!count && (!model->mdp.count || self->stage > 0))
    return BAD_INPUT(context, "today's counts are missing, and the problem has %s",
                     model->mdp.count ? "only those of its first stage" : "none of its own");
  self->census.count = TAKE(&self->pool, double, model->mdp.states);
  TRY(pool_check(context, &self->pool));
  copy_doubles(self->census.count, count ? count : model->mdp.count, model->mdp.states);
  return ISOMDP_OK;
}

/* Collective. */
static Code create(const Policy *policy, int64_t stage, const double *count, const Node *table,
                   Decision **decision) {
  Context *context = policy->model->context;
  ScratchPool scratch = {0};
  Decision draft = {.model = policy->model, .stage = stage};
  const Code code = agree(context, take_census(&draft, policy, count, table));
  return PUBLISH(context, code ? code : decide(&draft, policy, &scratch), draft, decision);
}

Code isomdp_decide(const Policy *policy, int64_t stage, const double *count, Decision **decision) {
  return create(policy, stage, count, NULL, decision);
}

Code isomdp_decide_table(const Policy *policy, int64_t stage, const char *path,
                         Decision **decision) {
  *decision = NULL;
  if (!path) return BAD_INPUT(policy->model->context, "the path of the counts is NULL");
  return create(policy, stage, NULL, &(Node){.text = path}, decision);
}

/* Collective. */
static Code decide_described(ModelReader *reader, const Policy *policy, int64_t stage,
                             const Value *description, Decision **decision) {
  Context *context = policy->model->context;
  const Node *node = node_find(&description->node, "count");
  double *count = NULL;
  TRY(agree(context, model_reader_open(reader, policy->model, description,
                                       (const char *[]){"count", NULL})));
  if (node->kind == NODE_SCALAR && !node_is_number(node))
    return create(policy, stage, NULL, node, decision);
  TRY(agree(context, model_reader_by_state(reader, node, count_titles, 0, &count)));
  frame_log_warnings(reader->sources.transition.frame);
  return create(policy, stage, count, NULL, decision);
}

Code isomdp_decide_described(const Policy *policy, int64_t stage, const Value *description,
                             Decision **decision) {
  ModelReader reader = {0};
  *decision = NULL;
  const Code code = decide_described(&reader, policy, stage, description, decision);
  model_reader_close(&reader);
  return description_explain_lines(description, code);
}

void isomdp_decision_destroy(Decision *decision) {
  if (decision) pool_free(&decision->pool);
}

const int64_t *isomdp_decision_units(const Decision *decision) { return decision->units; }

double isomdp_decision_payoff(const Decision *decision) {
  double sum = 0;
  for (int j = 0; j < decision->model->mdp.pairs; j++)
    if (decision->units[j] > 0) sum += (double)decision->units[j] * decision->table[j];
  return sum;
}

double isomdp_decision_use(const Decision *decision, int constraint, double *used, double *at_least,
                           double *at_most) {
  const bool known = constraint >= 0 && constraint < decision->model->limits.constraint_count;
  const Use use = known ? decision->uses[constraint] : (Use){NAN, NAN, NAN, NAN, NAN};
  if (used) *used = use.used;
  if (at_least) *at_least = use.at_least;
  if (at_most) *at_most = use.at_most;
  return use.excess;
}

const char *isomdp_decision_unit(const Decision *decision, int64_t index, int64_t *state,
                                 int64_t *action) {
  if (index < 0 || index >= decision->census.ids.count) return NULL;
  if (state) *state = decision->census.state[index];
  if (action) *action = decision->action[index];
  return decision->census.ids.words[index];
}

int64_t isomdp_decision_next(const Decision *decision, int64_t place, int64_t *state,
                             int64_t *action, int64_t *instead, double *gain) {
  if (place < 0 || place >= decision->next_count) return 0;
  const Move *move = &decision->next[place];
  const int actions = decision->model->mdp.actions;
  if (state) *state = move->from / actions;
  if (action) *action = move->from % actions;
  if (instead) *instead = move->to % actions;
  if (gain) *gain = move->gain;
  return (int64_t)move->units;
}
