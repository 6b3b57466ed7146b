/* Shrinking-horizon model predictive control. At stage k the LP for the remaining stages is solved
 * from the observed counts, with a warm start from the previous plan. Each whole-horizon limit
 * becomes (limit - used) / discount^k. */
#include "population/replan.h"

#include "model/replica.h"
#include "model/soft_limits.h"

static void plan_free(Plan *plan) {
  pool_free(&plan->pool);
  isomdp_policy_destroy(plan->policy);
  isomdp_result_destroy(plan->result);
  isomdp_problem_destroy(plan->model);
  *plan = (Plan){0};
}

void replanner_free(Replanner *replanner) {
  plan_free(&replanner->opening);
  plan_free(&replanner->latest);
}

/* Sets constraint n's limits for the remaining stages. If the random counts cannot meet a limit of
 * the current stage, it is relaxed to what they can reach, since no plan would be feasible
 * otherwise. */
static Code set_limits(const Replanner *self, int n, const double *count, double used,
                       const Plan *plan) {
  const Model *replica = self->replica;
  const Constraint *c = &replica->limits.constraints[n];
  const double weight = fmax(model_weight(replica, c->discount, plan->first), 1e-300);
  for (int64_t k = plan->first; k < (c->per_stage ? replica->mdp.horizon : plan->first + 1); k++) {
    const int64_t r = model_limit_index(replica, c, k);
    const double spent = c->per_stage ? 0 : used;
    double lower = (self->scale * replica->limits.given_lower[r] - spent) / weight;
    double upper = (self->scale * replica->limits.given_upper[r] - spent) / weight;
    if (c->groups.count && c->end <= plan->first) break; /* the group is over */
    if (c->per_stage && k == plan->first && !limit_is_soft(replica, r)) {
      double range[2];
      usage_range_of_counts(replica, c, k, count, range);
      lower = fmin(lower, range[1]);
      upper = fmax(upper, range[0]);
    }
    const int64_t stage = c->per_stage ? k - plan->first : ISOMDP_EVERY_STAGE;
    TRY(isomdp_problem_set_limits(plan->model, n, stage, lower, upper));
    if (limit_is_soft(replica, r))
      TRY(isomdp_problem_set_penalty(plan->model, n, stage,
                                     limit_penalty(replica, r) *
                                         stage_price_factor(replica, c, plan->first)));
  }
  return ISOMDP_OK;
}

static Code describe_tail(const Replanner *self, const double *count, const double *used,
                          Plan *plan) {
  TRY(replica_window(self->replica, plan->first, self->replica->mdp.horizon, &plan->model));
  TRY(isomdp_problem_set_count(plan->model, count));
  for (int n = 0; n < self->replica->limits.constraint_count; n++)
    TRY(set_limits(self, n, count, used[n], plan));
  return isomdp_problem_assemble(plan->model);
}

static Code start_from(const Plan *old, Plan *plan, WarmStart *warm) {
  const Model *model = plan->model;
  const Model *before = old->result->model;
  const int64_t passed = plan->first - old->first;
  const int64_t length = model->layout.count * model->mdp.pairs;
  double *occupation = TAKE(&plan->pool, double, length);
  double *multiplier = TAKE(&plan->pool, double, model->limits.count);
  TRY(pool_check(model->context, &plan->pool));
  for (int64_t j = 0; j < length; j++)
    occupation[j] = old->result->occupation[passed * model->mdp.pairs + j] / before->mdp.population;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      multiplier[model_limit_index(model, c, i)] =
          stage_price_factor(before, c, passed) *
          old->result->certificate.multiplier[model_limit_index(before, c, passed + i)];
  }
  *warm = (WarmStart){occupation, multiplier};
  return ISOMDP_OK;
}

static Code solve_plan(const Replanner *self, const Model *model, const WarmStart *warm, Plan *plan,
                       Replanning *outcome) {
  Result *result = NULL;
  const Code code = solve_quietly(model, &self->settings, warm, &result);
  if (!result) return code;
  plan->result = result;
  *outcome = result->status == ISOMDP_OPTIMAL ? REPLANNED : NOT_REPLANNED;
  if (result->status == ISOMDP_STOPPED && result->iterations < self->settings.max_iterations)
    *outcome = REPLAN_STOPPED;
  if (*outcome != REPLANNED) return ISOMDP_OK;
  TRY(isomdp_policy_from_result(result, &plan->policy));
  return reduced_costs_create(plan->policy, &plan->pool, &plan->reduced);
}

static const Plan *plan_in_force(const Replanner *self) {
  return self->latest.policy ? &self->latest : &self->opening;
}

static Code make_plan(const Replanner *self, const double *count, const double *used, Plan *plan,
                      Replanning *outcome) {
  WarmStart warm;
  TRY(describe_tail(self, count, used, plan));
  TRY(start_from(plan_in_force(self), plan, &warm));
  return solve_plan(self, plan->model, &warm, plan, outcome);
}

static Code begin_run(Replanner *self, Replanning *outcome) {
  plan_free(&self->latest);
  if (self->opening.policy) return ISOMDP_OK;
  plan_free(&self->opening);
  TRY(solve_plan(self, self->replica, NULL, &self->opening, outcome));
  if (*outcome != NOT_REPLANNED) return ISOMDP_OK;
  return BAD_INPUT(self->replica->context, "there is no optimum to solve again from: %s",
                   self->opening.result->reason);
}

Code replan(Replanner *replanner, int64_t stage, const double *used, Demand *demand,
            Replanning *outcome) {
  Plan plan = {.first = stage};
  *outcome = REPLANNED;
  const Code code = stage == 0 ? begin_run(replanner, outcome)
                               : make_plan(replanner, demand->count, used, &plan, outcome);
  if (!code && stage > 0 && *outcome == REPLANNED) {
    plan_free(&replanner->latest);
    replanner->latest = plan;
  } else {
    plan_free(&plan);
  }
  demand->reduced = &plan_in_force(replanner)->reduced;
  demand->stage = stage - plan_in_force(replanner)->first;
  return code;
}
