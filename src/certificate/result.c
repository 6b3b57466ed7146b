/* Builds a result from a certificate, and implements its public accessors. The certificate is in
 * terms of cost for one unit, so this file applies the goal's sign and the size of the
 * population. */
#include "certificate/result.h"

#include "certificate/monotonicity.h"

#include "model/restriction.h"
#include "model/soft_limits.h"

Code result_create(const Model *model, const Sweeper *sweeper, bool is_compact, Result **result) {
  const int64_t stages = model->layout.count;
  if (!is_compact)
    TRY(memory_check(model->context, model->pool.bytes + model_result_bytes(model, true),
                     "a full result, for which the setting store compact needs far less,"));
  Result draft = {.model = model, .is_compact = is_compact};
  pool_reserve(&draft.pool, model_result_bytes(model, !is_compact));
  draft.certificate = certificate_create(sweeper, !is_compact, &draft.pool);
  if (!is_compact) {
    draft.occupation = TAKE(&draft.pool, double, stages * model->mdp.pairs);
    draft.value = TAKE(&draft.pool, double, stages * model->mdp.states);
  }
  draft.priced_value = TAKE(&draft.pool, double, stages * model->mdp.states);
  draft.price = TAKE(&draft.pool, double, model->limits.count);
  draft.used = TAKE(&draft.pool, double, model->limits.count);
  if (!model_has_end(model)) {
    draft.potential = TAKE(&draft.pool, double, model->mdp.states);
    draft.gain = TAKE(&draft.pool, double, model->mdp.states);
    if (sweeper->horizon->recurrent) draft.reached = TAKE(&draft.pool, bool, model->mdp.states);
  }
  if (model->names.states)
    draft.scale = state_scale(&draft.pool, model->names.states, model->mdp.states);
  TRY(PUBLISH(model->context, ISOMDP_OK, draft, result));
  (*result)->certificate.pool = &(*result)->pool;
  return ISOMDP_OK;
}

Code result_make_dense(Result *result) {
  const Model *model = result->model;
  if (result->certificate.policy) return ISOMDP_OK;
  result->certificate.policy = TAKE(&result->pool, double, model->layout.count * model->mdp.pairs);
  return pool_agree(model->context, &result->pool);
}

void result_take_potential(Result *result) {
  const Model *model = result->model;
  Certificate *certificate = &result->certificate;
  const Iterative *iterative = certificate->sweeper.horizon->iterative;
  HorizonState *state = certificate->sweeper.state;
  if (!iterative) return;
  const bool infeasible = result->status == ISOMDP_INFEASIBLE;
  const bool *dead = model_dead(model->viable, 0);
  if (iterative->price(state, certificate->multiplier, infeasible)) iterative->solve(state);
  if (!infeasible) certificate_set_bound(certificate, iterative->bound(state, NULL));
  if (!iterative->proof(state, result->potential, result->gain)) result->gain = NULL;
  for (int x = 0; x < model->mdp.states; x++) {
    result->potential[x] =
        model->mdp.sign * (dead && dead[x] ? INFINITY : result->potential[x]) + 0.0;
    if (result->gain)
      result->gain[x] = model->mdp.sign * (dead && dead[x] ? INFINITY : result->gain[x]) + 0.0;
  }
}

/* Returns what a mass of 1 at local stage i stands for. A discounted period counts its visits. */
static double units_of_mass(const Model *model, int64_t i) {
  return model_use_unit(model) *
         (model->mdp.periodic ? model_weight(model, model->mdp.discount, i) : 1);
}

static void occupy_stage(const Result *result, int64_t i, double *occupation) {
  const Model *model = result->model;
  const int actions = model->mdp.actions;
  const double *policy =
      i < model->layout.deciding ? certificate_stage(&result->certificate, i) : NULL;
  const double unit = units_of_mass(model, i);
  for (int64_t x = 0; x < model->mdp.states; x++) {
    const double units = unit * result->certificate.mass[i * model->mdp.states + x];
    for (int64_t j = x * actions; j < (x + 1) * actions; j++)
      occupation[j] = units * (policy ? policy[j] : 1.0 / actions);
  }
}

const double *result_stage_occupation(const Result *result, int64_t i, double *scratch) {
  if (result->occupation) return result->occupation + i * result->model->mdp.pairs;
  occupy_stage(result, i, scratch);
  return scratch;
}

double result_stage_use(const Result *result, int64_t i, const Row *usage) {
  const Mdp *mdp = &result->model->mdp;
  if (result->occupation || usage->length == 0)
    return row_dot(usage, result->occupation ? result->occupation + i * mdp->pairs : usage->value);
  const CompactPolicy *policy = &result->certificate.compact;
  int64_t cursor = compact_rank(policy, i * mdp->states);
  double sum = 0;
  for (int64_t x = 0, state = i * mdp->states; x < mdp->states; x++, state++) {
    const double *row = compact_next(policy, state, &cursor);
    const int first = (int)x * mdp->actions;
    double use =
        row ? 0
            : row_entry(usage,
                        first + (i < result->model->layout.deciding ? policy->action[state] : 0));
    for (int u = 0; row && u < mdp->actions; u++) use += row[u] * row_entry(usage, first + u);
    sum += result->certificate.mass[state] * use;
  }
  return units_of_mass(result->model, i) * sum;
}

/* Turns costs-to-go [count,X] into payoffs, which are infinitely bad in a dead state. */
static void to_payoffs(const Model *model, double *value) {
  for (int64_t i = 0; i < model->layout.count; i++, value += model->mdp.states) {
    const bool *dead = model_dead(model->viable, i);
    for (int x = 0; x < model->mdp.states; x++)
      value[x] = model->mdp.sign * (dead && dead[x] ? INFINITY : value[x]) + 0.0;
  }
}

/* The potential of a period is the priced value of its first stage. */
static void take_period_potential(Result *result) {
  const Model *model = result->model;
  const Sweeper *sweeper = &result->certificate.sweeper;
  if (layout_owns_start(&model->layout))
    copy_doubles(result->potential, result->priced_value, model->mdp.states);
  layout_share_start(&model->layout, result->potential, model->mdp.states);
  if (!sweeper->horizon->gains(sweeper->state, result->gain)) result->gain = NULL;
  for (int x = 0; result->gain && x < model->mdp.states; x++) result->gain[x] *= model->mdp.sign;
  if (result->status == ISOMDP_INFEASIBLE) result->potential = result->gain = NULL;
}

void result_find_priced_value(Result *result) {
  const Model *model = result->model;
  Certificate *certificate = &result->certificate;
  if (result->is_robust) {
    to_payoffs(model, result->priced_value);
    result->potential = result->gain = NULL;
    return;
  }
  /* Without prices, backward induction's own policy has the optimal value in every state. */
  const bool is_value = result->value && strcmp(result->method, "backward") == 0 &&
                        result->status == ISOMDP_OPTIMAL && !result->is_rule &&
                        model_has_end(model);
  if (model->mdp.stationary || is_value) {
    copy_doubles(result->priced_value, is_value ? result->value : result->potential,
                 model->layout.count * model->mdp.states);
    return;
  }
  sweep_q_values(&certificate->sweeper,
                 &(QValues){.multiplier = certificate->multiplier, .value = result->priced_value});
  to_payoffs(model, result->priced_value);
  if (model->mdp.periodic) take_period_potential(result);
}

Code result_list_actions(Result *result) {
  const Model *model = result->model;
  Certificate *certificate = &result->certificate;
  CompactPolicy *compact = &certificate->compact;
  if (certificate->policy) compact->mixed = 0;
  for (int64_t state = 0; certificate->policy && state < model->layout.deciding * model->mdp.states;
       state++)
    compact_set_state(compact, state, certificate->policy + state * model->mdp.actions,
                      &result->pool);
  return pool_agree(model->context, &result->pool);
}

Code result_complete(Result *result) {
  const Model *model = result->model;
  Certificate *certificate = &result->certificate;
  const CompactPolicy *compact = &certificate->compact;
  TRY(result_list_actions(result));
  for (int64_t i = 0; result->occupation && i < model->layout.count; i++)
    occupy_stage(result, i, result->occupation + i * model->mdp.pairs);
  if (result->value && !result->is_robust)
    sweep_q_values(&certificate->sweeper,
                   &(QValues){.policy = certificate->policy, .value = result->value});
  if (result->value) to_payoffs(model, result->value);
  if (result->reached) sweep_reach(&certificate->sweeper, certificate->policy, result->reached);
  TRY(policy_direction(model, compact, &result->lines, NULL, &result->direction));
  result->direction_by_names = result->direction;
  if (model->names.states && result->lines.axis < 0)
    TRY(policy_direction(model, compact, &result->lines, &result->scale,
                         &result->direction_by_names));
  for (int64_t r = 0; r < model->limits.count; r++) {
    result->price[r] = 0.0 + model_price_unit(model) * certificate->multiplier[r];
    result->used[r] = model_use_unit(model) * certificate->used[r];
  }
  return ISOMDP_OK;
}

void isomdp_result_destroy(Result *result) {
  if (result) pool_free(&result->pool);
}

isomdp_status isomdp_result_status(const Result *result) { return result->status; }

const char *isomdp_status_name(isomdp_status status) {
  if (status == ISOMDP_OPTIMAL) return "optimal";
  if (status == ISOMDP_FEASIBLE) return "feasible";
  return status == ISOMDP_INFEASIBLE ? "infeasible" : "stopped";
}

const char *isomdp_result_status_name(const Result *result) {
  return isomdp_status_name(result->status);
}

const char *isomdp_result_reason(const Result *result) { return result->reason; }

const char *isomdp_result_method(const Result *result) { return result->method; }

double isomdp_result_objective(const Result *result) {
  return model_payoff(result->model, result->certificate.objective);
}

double isomdp_result_bound(const Result *result) {
  return model_payoff(result->model, result->certificate.bound);
}

double isomdp_result_radius(const Result *result) {
  return result->is_robust ? result->radius : NAN;
}

double isomdp_result_gap(const Result *result) { return result->certificate.gap; }

double isomdp_result_violation(const Result *result) { return result->certificate.violation; }

int64_t isomdp_result_iterations(const Result *result) { return result->iterations; }

int64_t isomdp_result_resumed_at(const Result *result) { return result->resumed_at; }

double isomdp_result_seconds(const Result *result) { return result->seconds; }

isomdp_direction isomdp_result_direction(const Result *result) { return result->direction; }

isomdp_direction isomdp_result_direction_by_names(const Result *result) {
  return result->direction_by_names;
}

int isomdp_result_is_threshold_rule(const Result *result) { return result->is_threshold; }

int64_t isomdp_result_idle_stages(const Result *result) { return result->idle_stages; }

int isomdp_result_bands(const Result *result) { return result->bands; }

static const double *stage_of(const Result *result, const double *data, int64_t width,
                              int64_t stages, int64_t stage) {
  const int64_t first = layout_stage(&result->model->layout, 0);
  return data && stage < model_stages(result->model) && stage >= first && stage < first + stages
             ? data + (stage - first) * width
             : NULL;
}

const double *isomdp_result_policy(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->is_compact ? NULL : result->certificate.policy, model->mdp.pairs,
                  model->layout.deciding, stage);
}

const double *isomdp_result_occupation(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->occupation, model->mdp.pairs, model->layout.count, stage);
}

const double *isomdp_result_value(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->value, model->mdp.states, model->layout.count, stage);
}

const double *isomdp_result_priced_value(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->priced_value, model->mdp.states, model->layout.count, stage);
}

const int32_t *isomdp_result_action(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return layout_decides(&model->layout, stage)
             ? result->certificate.compact.action +
                   layout_local(&model->layout, stage) * model->mdp.states
             : NULL;
}

bool isomdp_result_probabilities(const Result *result, int64_t stage, double *probability) {
  const Model *model = result->model;
  if (!layout_decides(&model->layout, stage)) return false;
  copy_doubles(probability,
               certificate_stage(&result->certificate, layout_local(&model->layout, stage)),
               model->mdp.pairs);
  return true;
}

bool isomdp_result_is_compact(const Result *result) { return result->is_compact; }

const char *isomdp_result_axis(const Result *result) {
  return isomdp_problem_axis_name(result->model, result->lines.axis);
}

void isomdp_marginal_value(int64_t outer, int64_t size, int64_t inner, const double *priced_value,
                           double *marginal) {
  for (int64_t o = 0; o < outer; o++, priced_value += size * inner)
    for (int64_t n = 0; n < (size - 1) * inner; n++)
      *marginal++ = priced_value[n + inner] - priced_value[n];
}

const double *isomdp_result_potential(const Result *result) { return result->potential; }

const double *isomdp_result_gain(const Result *result) { return result->gain; }

double isomdp_result_used(const Result *result, int constraint, int64_t stage) {
  const int64_t row = model_find_limit(result->model, constraint, stage);
  return row < 0 ? NAN : result->used[row];
}

double isomdp_result_excess(const Result *result, int constraint, int64_t stage) {
  const Model *model = result->model;
  const int64_t r = model_find_limit(model, constraint, stage);
  if (r < 0) return NAN;
  const double use = result->used[r];
  const double limit = fmin(fmax(use, model->limits.given_lower[r]), model->limits.given_upper[r]);
  const Magnitudes *sizes = &model->limits.constraints[constraint].sizes;
  const double floor =
      model_use_unit(model) * magnitudes_floor(sizes, result->certificate.sweeper.gross_use[r]);
  const double margin = (limit_is_soft(model, r) ? SOFT_EXCESS_TOLERANCES : 1) * result->tolerance;
  return fabs(use - limit) > margin * fmax(fabs(limit), floor) ? use - limit : 0;
}

double isomdp_result_penalty(const Result *result) {
  return fabs(model_payoff(result->model, result->certificate.penalty));
}

double isomdp_result_price(const Result *result, int constraint, int64_t stage) {
  const int64_t row = model_find_limit(result->model, constraint, stage);
  return row < 0 ? NAN : result->price[row];
}
