/* Builds a result from a certificate, and implements its public accessors. The certificate is in
 * terms of cost for one unit, so this file applies the goal's sign and the size of the
 * population. */
#include "certificate/result.h"

#include "model/restriction.h"

Code result_create(const Model *model, const Sweeper *sweeper, Result **result) {
  const int64_t stages = model->layout.count;
  Result draft = {.model = model};
  draft.certificate = certificate_create(sweeper, &draft.pool);
  draft.occupation = TAKE(&draft.pool, double, stages * model->mdp.pairs);
  draft.value = TAKE(&draft.pool, double, stages * model->mdp.states);
  draft.price = TAKE(&draft.pool, double, model->limits.count);
  draft.used = TAKE(&draft.pool, double, model->limits.count);
  if (sweeper->horizon->iterative) {
    draft.potential = TAKE(&draft.pool, double, model->mdp.states);
    draft.gain = TAKE(&draft.pool, double, model->mdp.states);
    if (sweeper->horizon->recurrent) draft.reached = TAKE(&draft.pool, bool, model->mdp.states);
  }
  draft.scale = state_scale(&draft.pool, model->names.states, model->mdp.states);
  return PUBLISH(model->context, ISOMDP_OK, draft, result);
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

void result_complete(Result *result) {
  const Model *model = result->model;
  Certificate *certificate = &result->certificate;

  for (int64_t state = 0; state < model->layout.count * model->mdp.states; state++) {
    const bool deciding = state < model->layout.deciding * model->mdp.states;
    for (int64_t j = state * model->mdp.actions; j < (state + 1) * model->mdp.actions; j++)
      result->occupation[j] = model->mdp.population * certificate->mass[state] *
                              (deciding ? certificate->policy[j] : 1.0 / model->mdp.actions);
  }
  sweep_q_values(&certificate->sweeper,
                 &(QValues){.policy = certificate->policy, .value = result->value});
  if (result->reached) sweep_reach(&certificate->sweeper, certificate->policy, result->reached);
  for (int64_t i = 0; i < model->layout.count; i++) {
    const bool *dead = model_dead(model->viable, i);
    double *value = result->value + i * model->mdp.states;
    for (int x = 0; x < model->mdp.states; x++)
      value[x] = model->mdp.sign * (dead && dead[x] ? INFINITY : value[x]) + 0.0;
  }
  result->direction = policy_direction(model, certificate->policy, NULL);
  result->direction_by_names = model->names.states
                                   ? policy_direction(model, certificate->policy, &result->scale)
                                   : result->direction;
  for (int64_t r = 0; r < model->limits.count; r++) {
    result->price[r] = 0.0 - model->mdp.sign * certificate->multiplier[r];
    result->used[r] = model->mdp.population * certificate->used[r];
  }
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

int isomdp_result_bands(const Result *result) { return result->bands; }

static const double *stage_of(const Result *result, const double *data, int64_t width,
                              int64_t stages, int64_t stage) {
  const int64_t first = layout_stage(&result->model->layout, 0);
  return stage >= first && stage < first + stages ? data + (stage - first) * width : NULL;
}

const double *isomdp_result_policy(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->certificate.policy, model->mdp.pairs, model->layout.deciding,
                  stage);
}

const double *isomdp_result_occupation(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->occupation, model->mdp.pairs, model->layout.count, stage);
}

const double *isomdp_result_value(const Result *result, int64_t stage) {
  const Model *model = result->model;
  return stage_of(result, result->value, model->mdp.states, model->layout.count, stage);
}

const double *isomdp_result_potential(const Result *result) { return result->potential; }

const double *isomdp_result_gain(const Result *result) { return result->gain; }

double isomdp_result_used(const Result *result, int constraint, int64_t stage) {
  const int64_t row = model_find_limit(result->model, constraint, stage);
  return row < 0 ? NAN : result->used[row];
}

double isomdp_result_price(const Result *result, int constraint, int64_t stage) {
  const int64_t row = model_find_limit(result->model, constraint, stage);
  return row < 0 ? NAN : result->price[row];
}
