/* Method fold, for a period: it folds the stage into the state (model/fold.h), and solves that
 * stationary model. It suits any chain, but only a small model, so auto turns to it last. It is
 * here and not among the methods because its one step is a whole solve. */
#include "methods/method.h"

#include "model/fold.h"
#include "solver/inner_solve.h"

struct MethodState {
  Job job;
  Model *folded;
  Result *result;
};

static Forecast forecast(const Model *model, const Settings *settings) {
  (void)settings;
  return (Forecast){model_can_fold(model) ? 1e4 * sweep_seconds(model) + 10 : INFINITY,
                    .why = "no other method suits"};
}

static Code start(const Job *job, MethodState **state) {
  Context *context = job->model->context;
  MethodState *self = *state = TAKE(job->pool, MethodState, 1);
  TRY(pool_agree(context, job->pool));
  self->job = *job;
  if (model_can_fold(job->model)) return model_fold(job->model, &self->folded);
  return BAD_INPUT(context, "the model is too large for method fold; use method auto");
}

static void finish(MethodState *self) {
  isomdp_result_destroy(self->result);
  isomdp_problem_destroy(self->folded);
}

/* A limit of the folded model is T times smaller, so its tolerance must be too. The solve has a
 * checkpoint of its own, from which a later run goes on once it has come to this method again. */
static Settings inner_settings(const MethodState *self) {
  const Model *model = self->job.model;
  const Settings *outer = self->job.settings;
  Settings settings = settings_default(model->context);
  settings.tolerance = fmax(outer->tolerance / fmin(2 * fmax(folded_unit(model), 1), 200), 1e-15);
  settings.max_iterations = outer->max_iterations;
  settings.time_limit = fmax(model->context->deadline - MPI_Wtime(), 0);
  settings.checkpoint_every = outer->checkpoint_every;
  if (outer->checkpoint)
    settings.checkpoint = pool_text(self->job.pool, "%s.folded", outer->checkpoint);
  return settings;
}

static Code step(MethodState *self, Iteration *iteration, Estimates *estimates) {
  const Settings settings = inner_settings(self);
  isomdp_result_destroy(self->result);
  TRY(solve_as_checked(self->folded, &settings, &self->result));
  const Certificate *found = &self->result->certificate;
  iteration->abandoned =
      self->result->status == ISOMDP_STOPPED && self->result->iterations < settings.max_iterations;
  /* The inner solve has taken the request, which is meant for this one too. */
  if (iteration->abandoned && MPI_Wtime() < self->job.model->context->deadline) isomdp_interrupt();
  iteration->kind = "fold";
  iteration->cost = folded_unit(self->job.model) * found->objective;
  iteration->inner = self->result->iterations;
  *estimates = (Estimates){.round_over = true, .cost = iteration->cost};
  if (self->result->status != ISOMDP_STOPPED) estimates->stall = STALL_NO_PROGRESS;
  return ISOMDP_OK;
}

static void propose(MethodState *self) {
  const Model *model = self->job.model;
  Certificate *certificate = self->job.certificate;
  certificate->priced = false;
  certificate->weighted = self->result != NULL;
  zero_doubles(certificate->multiplier, model->limits.count);
  if (!self->result) return;
  const Certificate *found = &self->result->certificate;
  copy_doubles(certificate->policy, found->policy + folded_offset(model, model->mdp.pairs),
               model->layout.deciding * model->mdp.pairs);
  if (self->result->status != ISOMDP_INFEASIBLE)
    unfold_limits(model, found->multiplier, 1, certificate->multiplier);
  certificate->crosses = found->crosses;
  certificate->rescaling = self->job.settings->tolerance;
  if (self->result->status == ISOMDP_STALLED) certificate->obstacle = self->result->reason;
}

static bool farkas_ray(MethodState *self, int guess, double *weight) {
  if (guess > 0 || !self->result || self->result->status != ISOMDP_INFEASIBLE) return false;
  unfold_limits(self->job.model, self->result->certificate.multiplier, 1, weight);
  return true;
}

const Method fold_method = {.name = "fold",
                            .horizons = PERIODIC_HORIZON,
                            .leeway = 1,
                            .forecast = forecast,
                            .start = start,
                            .finish = finish,
                            .step = step,
                            .propose = propose,
                            .farkas_ray = farkas_ray};
