/* Method policy: policy iteration (Howard) for an infinite horizon without limits. A step evaluates
 * the current policy inexactly, which gives the potential h, and improves it:
 *
 *     action(x) = argmin over u of  c(x,u) + discount * sum of P(y|x,u) h(y)
 *
 * The horizon's Iterative does the arithmetic; this file adapts it to the Method interface. */
#include "methods/method.h"

struct MethodState {
  Certificate *certificate;
  const Iterative *iterative;
  HorizonState *solver;
  bool ended;
  double *potential, *action; /* [X], for checkpoints */
  double *eta;                /* zeros, likewise */
};

static double memory(const Model *model, const Settings *settings) {
  (void)settings;
  return 8.0 * (2.0 * model->mdp.states + model->mdp.pairs);
}

static Forecast forecast(const Model *model, const Settings *settings) {
  (void)settings;
  return (Forecast){3 * sweep_seconds(model),
                    .why = "the horizon is infinite, and there are no limits"};
}

static Code start(const Job *job, MethodState **state) {
  const Model *model = job->model;
  const MethodState draft = {
      job->certificate,
      job->certificate->sweeper.horizon->iterative,
      job->certificate->sweeper.state,
      false,
      TAKE(job->pool, double, model->mdp.states),
      TAKE(job->pool, double, model->mdp.states),
      TAKE(job->pool, double, job->settings->checkpoint ? model->mdp.pairs : 0)};
  *state = TAKE(job->pool, MethodState, 1);
  TRY(pool_agree(model->context, job->pool));
  **state = draft;
  draft.iterative->price(draft.solver, NULL, false);
  return ISOMDP_OK;
}

static void warm(MethodState *self) {
  const Mdp *mdp = &self->certificate->model->mdp;
  for (int x = 0; x < mdp->states; x++) {
    const double *weight = self->certificate->policy + (int64_t)x * mdp->actions;
    const int action = likeliest_action(weight, mdp->actions);
    self->action[x] = weight[action] > 0 ? action : -1;
  }
  self->iterative->restore(self->solver, NULL, self->action);
}

static void propose(MethodState *self) {
  Certificate *certificate = self->certificate;
  zero_doubles(certificate->multiplier, certificate->model->limits.count);
  certificate->bound = self->iterative->bound(self->solver, certificate->greedy);
  certificate->weighted = false;
  certificate->priced = true;
}

static Code step(MethodState *self, Iteration *iteration, Estimates *estimates) {
  const Model *model = self->certificate->model;
  double bound = 0;
  double distance = 0;
  /* If rounding keeps the final policy from meeting the tolerance, another step would do no
   * better. */
  const Stall stall = self->ended ? STALL_NO_PROGRESS : STALL_NONE;
  self->ended = self->iterative->improve(self->solver, &bound, &distance);
  const Transient *transient = self->certificate->sweeper.horizon->transient;
  if (transient && self->ended && transient->cycle(self->solver, self->certificate->greedy))
    return transient->refuse(self->solver, self->certificate->greedy);
  *estimates = (Estimates){.round_over = true,
                           .cost = bound,
                           .gap = self->ended ? 0 : estimated_gap(model, bound + distance, bound),
                           .stall = stall};
  iteration->kind = "policy";
  Certificate *scratch = iteration->measured;
  if (!scratch) return ISOMDP_OK;
  self->iterative->actions(self->solver, scratch->greedy);
  iteration->cost =
      sweep_occupy(&scratch->sweeper, &(Proposal){.greedy = scratch->greedy}, scratch->used, NULL);
  return ISOMDP_OK;
}

/* The policy is saved in place of its occupation measure, which would need a linear solve. */
static void list_fields(MethodState *self, bool saving, SavedState *saved) {
  const Mdp *mdp = &self->certificate->model->mdp;
  double *policy = self->certificate->policy;
  if (saving) self->iterative->save(self->solver, self->potential, self->action);
  for (int j = 0; saving && j < mdp->pairs; j++)
    policy[j] = self->action[j / mdp->actions] == j % mdp->actions;
  saved_add_field(saved, "/pi", BY_PAIR, 0, policy);
  saved_add_field(saved, "/z", BY_PAIR, 0, policy);
  saved_add_field(saved, "/eta", BY_PAIR, 0, self->eta);
  saved_add_field(saved, "/policy/potential", SHARED, mdp->states, self->potential);
  saved_add_field(saved, "/policy/action", SHARED, mdp->states, self->action);
}

static void restored(MethodState *self) {
  self->iterative->restore(self->solver, self->potential, self->action);
}

const Method policy_method = {.name = "policy",
                              .horizons = STATIONARY_HORIZON | TOTAL_HORIZON,
                              .is_scale_free = true,
                              .compact_horizons = STATIONARY_HORIZON,
                              .scope = NO_LIMITS,
                              .forecast = forecast,
                              .memory = memory,
                              .start = start,
                              .warm = warm,
                              .step = step,
                              .propose = propose,
                              .fields = list_fields,
                              .restored = restored};
