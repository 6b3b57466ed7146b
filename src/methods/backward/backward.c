/* Backward induction (Bellman), which solves a model without limits exactly in one sweep:
 *
 *     V(x,k) = min over u of  c(x,u,k) + discount * sum of P(y|x,u,k) V(y,k+1)
 */
#include "methods/method.h"

struct MethodState {
  Certificate *certificate;

  bool swept;
};

static Forecast forecast(const Model *model, const Settings *settings) {
  (void)settings;
  return (Forecast){2 * sweep_seconds(model), .why = "without limits one sweep is exact"};
}

static Code start(const Job *job, MethodState **state) {
  const Model *model = job->model;
  MethodState *self = *state = TAKE(job->pool, MethodState, 1);
  TRY(pool_agree(model->context, job->pool));
  self->certificate = job->certificate;
  return ISOMDP_OK;
}

static Code step(MethodState *self, Iteration *iteration, Estimates *estimates) {
  Certificate *certificate = self->certificate;
  const Pricing pricing = {0};
  certificate->bound = sweep_optimise(&certificate->sweeper, &pricing, certificate->greedy);
  self->swept = true;
  iteration->kind = "sweep";
  iteration->cost = certificate->bound;
  /* If rounding keeps this sweep from meeting the tolerance, another would do no better. */
  *estimates =
      (Estimates){.round_over = true, .cost = certificate->bound, .stall = STALL_NO_PROGRESS};
  return ISOMDP_OK;
}

static void propose(MethodState *self) {
  /* A warm start may have left its prices in the certificate. */
  zero_doubles(self->certificate->multiplier, self->certificate->model->limits.count);
  self->certificate->weighted = false;
  self->certificate->priced = self->swept;
}

const Method backward_method = {.name = "backward",
                                .horizons = FINITE_HORIZON | PERIODIC_HORIZON,
                                .successors = {"fold"},
                                .leeway = 1,
                                .is_scale_free = true,
                                .compact_horizons = FINITE_HORIZON | PERIODIC_HORIZON,
                                .scope = NO_LIMITS,
                                .forecast = forecast,

                                .start = start,
                                .step = step,
                                .propose = propose};
