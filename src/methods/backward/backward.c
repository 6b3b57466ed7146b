/* Backward induction: exact in one sweep for a model without limits. */
#include "methods/method.h"
#include "model/conditions.h"

struct MethodState {
  Certificate *certificate;
  isomdp_direction monotone;
  bool swept;
};

static double memory(const Model *model) {
  (void)model;
  return 0;
}

/* Checking a transition matrix costs several sweeps through it, so it must serve many stages. */
static bool is_worth_checking(const Model *model) {
  double distinct = 0;
  for (int64_t i = 0; i < model->layout.deciding; i++)
    distinct += i == 0 || model_transition(model, i) != model_transition(model, i - 1);
  sum_over_ranks(model->context, &distinct, 1);
  return 30 * distinct <= (double)model->mdp.horizon;
}

static const char *obstacle(const Model *model) {
  return model_is_limited(model, false) ? "constraints" : NULL;
}

static Forecast forecast(const Model *model, const Settings *settings) {
  (void)model, (void)settings;
  return (Forecast){1, "without limits one sweep is exact"};
}

static Code start(const Job *job, MethodState **state) {
  const Model *model = job->model;
  MethodState *self = *state = TAKE(job->pool, MethodState, 1);
  TRY(agree(model->context, pool_check(model->context, job->pool)));
  self->certificate = job->certificate;
  if (is_worth_checking(model)) {
    const Conditions conditions = conditions_examine(model, true);
    self->monotone = conditions_direction(&conditions);
  }
  return ISOMDP_OK;
}

static Code step(MethodState *self, Iteration *iteration, Estimates *estimates) {
  Certificate *certificate = self->certificate;
  const Pricing pricing = {.monotone = self->monotone};
  certificate->bound = sweep_backward(&certificate->sweeper, &pricing, certificate->greedy);
  self->swept = true;
  iteration->kind = "sweep";
  iteration->cost = certificate->bound;
  /* If rounding keeps this sweep from the tolerance, another would do no better. */
  *estimates =
      (Estimates){.round_over = true, .cost = certificate->bound, .stall = STALL_NO_PROGRESS};
  return ISOMDP_OK;
}

static void propose(MethodState *self) {
  self->certificate->weighted = false;
  self->certificate->priced = self->swept;
}

const Method backward_method = {.name = "backward",
                                .leeway = 1,
                                .obstacle = obstacle,
                                .forecast = forecast,
                                .memory = memory,
                                .start = start,
                                .step = step,
                                .propose = propose};
