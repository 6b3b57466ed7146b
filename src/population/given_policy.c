#include "population/given_policy.h"

#include "model/unroll.h"

#include <inttypes.h>
#include <stdio.h>

#include "certificate/result.h"
#include "model/restriction.h"

Code isomdp_policy_create(const Model *problem, Policy **policy) {
  Context *context = problem->context;
  const int64_t states = problem->layout.count * problem->mdp.states;
  *policy = NULL;
  if (!problem->assembled) return BAD_INPUT(context, "the problem is not assembled");
  TRY(memory_check(context, problem->pool.bytes + model_result_bytes(problem, true), "the policy"));
  Policy draft = {.model = problem};
  draft.probability = TAKE(&draft.pool, double, states * problem->mdp.actions);
  draft.priority = TAKE(&draft.pool, double, states);
  draft.line = TAKE(&draft.pool, int, states);
  draft.multiplier = TAKE(&draft.pool, double, problem->limits.count);
  for (int64_t x = 0; draft.priority && x < states; x++) draft.priority[x] = INFINITY;
  return PUBLISH(context, ISOMDP_OK, draft, policy);
}

void isomdp_policy_destroy(Policy *policy) {
  if (policy) pool_free(&policy->pool);
}

Code isomdp_policy_from_result(const Result *result, Policy **policy) {
  const Model *model = result->model;
  *policy = NULL;
  if (result->status == ISOMDP_INFEASIBLE)
    return BAD_INPUT(model->context, "the result is infeasible, so it has no policy to follow");
  TRY(isomdp_policy_create(model, policy));
  for (int64_t i = 0; i < model->layout.deciding; i++)
    isomdp_result_probabilities(result, layout_stage(&model->layout, i),
                                (*policy)->probability + i * model->mdp.pairs);
  if (result->status == ISOMDP_FEASIBLE || result->is_robust)
    return ISOMDP_OK; /* its prices are another policy's */
  copy_doubles((*policy)->multiplier, result->certificate.multiplier, model->limits.count);
  (*policy)->priced = true;
  return ISOMDP_OK;
}

/* Copies `values` [width] to a stage of `field`, or to all. */
static Code set_stages(Policy *self, int64_t stage, const double *values, int width,
                       double *field) {
  const Model *model = self->model;
  if (stage < ISOMDP_EVERY_STAGE || stage >= model->mdp.horizon)
    return BAD_INPUT(model->context, "the stages are 0 to %" PRId64, model->mdp.horizon - 1);
  if (layout_decides(&model->layout, stage))
    copy_doubles(field + layout_local(&model->layout, stage) * width, values, width);
  for (int64_t i = 0; stage == ISOMDP_EVERY_STAGE && i < model->layout.deciding; i++)
    copy_doubles(field + i * width, values, width);
  return ISOMDP_OK;
}

Code isomdp_policy_set_chances(Policy *policy, int64_t stage, const double *probability) {
  const Model *model = policy->model;
  if (!probability) return BAD_INPUT(model->context, "the probabilities are NULL");
  for (int x = 0; x < model->mdp.states; x++) {
    char state[PHRASE_SIZE];
    double sum = 0;
    for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++)
      sum += probability[j] >= 0 ? probability[j] : NAN;
    if (sum != 0 && !(fabs(sum - 1) <= probability_tolerance))
      return BAD_INPUT(model->context,
                       "%s: the probabilities of the actions are not a distribution",
                       state_phrase(&model->names, x, state));
  }
  return set_stages(policy, stage, probability, model->mdp.pairs, policy->probability);
}

Code isomdp_policy_set_priority(Policy *policy, int64_t stage, const double *priority) {
  const Model *model = policy->model;
  if (!priority) return BAD_INPUT(model->context, "the priorities are NULL");
  for (int x = 0; x < model->mdp.states; x++)
    if (isnan(priority[x])) return BAD_INPUT(model->context, "the priority of state %d is NaN", x);
  return set_stages(policy, stage, priority, model->mdp.states, policy->priority);
}

Code isomdp_policy_set_price(Policy *policy, int constraint, int64_t stage, double price) {
  const Model *model = policy->model;
  const bool per_stage = isomdp_problem_constraint_scope(model, constraint) == ISOMDP_PER_STAGE;
  if (!isomdp_problem_constraint_name(model, constraint) ||
      (per_stage ? stage < 0 || stage >= model->mdp.horizon : stage != ISOMDP_EVERY_STAGE))
    return BAD_INPUT(model->context, "there is no limit of constraint %d at stage %" PRId64,
                     constraint, stage);
  if (!isfinite(price)) return BAD_INPUT(model->context, "the price is %g", price);
  const int64_t r = model_find_limit(model, constraint, stage);
  if (r >= 0) policy->multiplier[r] = 0.0 + price / model_price_unit(model);
  policy->priced = true;
  return ISOMDP_OK;
}

enum { COVERED = -1, LEFT_OUT = -2 };

/* Returns the first forbidden action that the policy takes in the state, or else COVERED or
 * LEFT_OUT. */
static int find_fault(const Policy *self, int64_t i, int x) {
  const int actions = self->model->mdp.actions;
  const double *cost = model_cost(self->model, i) + x * actions;
  const double *probability = self->probability + i * self->model->mdp.pairs + x * actions;
  int fault = LEFT_OUT;
  for (int u = 0; u < actions; u++) {
    if (probability[u] > 0 && isinf(cost[u])) return u;
    if (probability[u] > 0) fault = COVERED;
  }
  return fault;
}

static bool has_allowed_action(const Model *model, int64_t i, int x) {
  for (int u = 0; u < model->mdp.actions; u++)
    if (isfinite(model_cost(model, i)[x * model->mdp.actions + u])) return true;
  return false;
}

Code policy_check_state(const Policy *policy, int64_t i, int x, const char *why) {
  const Model *model = policy->model;
  Context *context = model->context;
  const int fault = find_fault(policy, i, x);
  if (fault == COVERED) return ISOMDP_OK;
  char phrases[2][PHRASE_SIZE];
  char number[NUMBER_SIZE];
  char when[PHRASE_SIZE] = "";
  const char *state = state_phrase(&model->names, x, phrases[0]);
  if (!model->mdp.stationary)
    snprintf(when, sizeof when, " at stage %.80s",
             model_stage_text(model, layout_stage(&model->layout, i), number));
  const int line = policy->line[i * model->mdp.states + x];
  if (!has_allowed_action(model, i, x))
    explain(context, "%s has no allowed action%s, and %s", state, when, why);
  else if (fault == LEFT_OUT)
    explain(context, "the policy has no action for %s%s, and %s", state, when, why);
  else
    explain(context, "%s is not allowed in %s%s, and %s",
            action_phrase(&model->names, fault, phrases[1]), state, when, why);
  if (line > 0) locate(context, ISOMDP_ERROR_INPUT, "line %d", line);
  if (policy->source) locate(context, ISOMDP_ERROR_INPUT, "%s", policy->source);
  return ISOMDP_ERROR_INPUT;
}

/* Local. Checks the policy in every reached state. `reached` is [deciding,X]. */
static Code check_reached(const Policy *self, const bool *reached) {
  const Model *model = self->model;
  const int64_t states = model->mdp.states;
  for (int64_t n = 0; n < model->layout.deciding * states; n++) {
    const bool starts =
        layout_stage(&model->layout, n / states) == 0 && model->mdp.initial[n % states] > 0;
    if (reached[n])
      TRY(policy_check_state(self, n / states, (int)(n % states),
                             starts ? "units start there" : "the policy leads there"));
  }
  /* Without a last stage a dead end is absorbing in the viable model, so the search ends there. */
  const bool *dead = model->mdp.stationary ? model_dead(model->viable, 0) : NULL;
  char state[PHRASE_SIZE];
  for (int x = 0; dead && x < states; x++)
    if (reached[x] && dead[x])
      return BAD_INPUT(model->context,
                       "the policy leads to %s, from where it cannot keep clear of a dead end",
                       state_phrase(&model->names, x, state));
  return ISOMDP_OK;
}

Code policy_check_reach(const Policy *policy) {
  ScratchPool pool = {0};
  const Model *model = policy->model;
  Sweeper sweeper;
  bool *reached = TAKE(&pool, bool, model->layout.deciding * model->mdp.states);
  TRY(sweeper_open(model->viable, 1e-6, &pool, &sweeper));
  sweep_reach(&sweeper, policy->probability, reached);
  TRY(sweeper_status(&sweeper));
  return agree(model->context, check_reached(policy, reached));
}

/* Collective. Repeats the `width` numbers of each of the model's stages over the unrolled ones. */
static void repeat_stages(const Model *model, const double *own, int64_t width, double *all,
                          const Model *unrolled, double *repeated) {
  if (model->mdp.periodic) layout_gather(&model->layout, own, sizeof *own * (size_t)width, all);
  for (int64_t i = 0; i < unrolled->layout.deciding; i++)
    copy_doubles(repeated + i * width,
                 model->mdp.periodic
                     ? all + layout_stage(&unrolled->layout, i) % model->mdp.horizon * width
                     : own,
                 width);
}

/* A goal state needs no action, but a unit that stays there in the unrolled problem does. */
static void rest_at_goal(const Model *model, Policy *copy) {
  const Mdp *mdp = &model->mdp;
  for (int64_t n = 0; mdp->goal && n < copy->model->layout.deciding * mdp->states; n++) {
    const int64_t x = n % mdp->states;
    bool has_action = false;
    for (int u = 0; mdp->goal[x] && u < mdp->actions; u++) {
      const bool is_taken = !has_action && model_cost(model, 0)[x * mdp->actions + u] < INFINITY;
      copy->probability[n * mdp->actions + u] = is_taken;
      has_action |= is_taken;
    }
  }
}

Code policy_unroll(const Policy *policy, const Model *unrolled, Policy **copy) {
  const Model *model = policy->model;
  const Mdp *mdp = &model->mdp;
  const int width = model->limits.per_stage_count;
  ScratchPool pool = {0};
  double *all = TAKE(&pool, double, mdp->periodic *(mdp->horizon + 1) * (mdp->pairs + width));
  TRY(pool_agree(model->context, &pool));
  TRY(isomdp_policy_create(unrolled, copy));
  Policy *self = *copy;
  self->source = policy->source;
  self->priced = policy->priced;
  repeat_stages(model, policy->probability, mdp->pairs, all, unrolled, self->probability);
  repeat_stages(model, policy->priority, mdp->states, all, unrolled, self->priority);
  repeat_stages(model, policy->multiplier, width, all, unrolled, self->multiplier);
  copy_doubles(self->multiplier + model_first_total(unrolled),
               policy->multiplier + model_first_total(model), model->limits.total_count);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &unrolled->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(unrolled, c); i++)
      self->multiplier[model_limit_index(unrolled, c, i)] *=
          unrolled_price_factor(model, c, unrolled->mdp.horizon);
  }
  rest_at_goal(model, self);
  return ISOMDP_OK;
}

Code policy_replicate(const Policy *policy, const Model *replica, Policy **copy) {
  const Model *model = policy->model;
  const Layout *layout = &model->layout;
  const size_t states = (size_t)model->mdp.states;
  TRY(agree(model->context,
            adopt_failure(model->context, replica->context, isomdp_policy_create(replica, copy))));
  Policy *whole = *copy;
  whole->source = policy->source;
  whole->priced = policy->priced;
  if (model->mdp.stationary) {
    copy_doubles(whole->probability, policy->probability, model->mdp.pairs);
    copy_doubles(whole->multiplier, policy->multiplier, model->limits.count);
    return ISOMDP_OK;
  }
  layout_gather(layout, policy->probability, sizeof(double) * (size_t)model->mdp.pairs,
                whole->probability);
  layout_gather(layout, policy->priority, sizeof(double) * states, whole->priority);
  layout_gather(layout, policy->line, sizeof(int) * states, whole->line);
  model_gather_limits(model, policy->multiplier, whole->multiplier);
  return ISOMDP_OK;
}
