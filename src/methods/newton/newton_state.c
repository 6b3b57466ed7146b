/* Converts the interior-point iterate to a proposal or a checkpoint, and sets it from a checkpoint
 * or a warm start. */
#include "methods/newton/newton.h"
#include "model/stage_share.h"

static void export_pairs(const Newton *self, const double *own, const double *mass,
                         double *by_stage) {
  (self->model.by_stages ? stage_share_export : state_model_export)(&self->model, own, mass,
                                                                    by_stage);
}

static void import_pairs(const Newton *self, const double *by_stage, double *own) {
  (self->model.by_stages ? stage_share_import : state_model_import)(&self->model, by_stage, own);
}

/* Stores the prices as multipliers of the model's unscaled limits. Unless `tightness` is 0, only
 * the sides that are tighter than that keep theirs. */
static void export_prices(Newton *self, const double *price, double tightness, double *multiplier) {
  for (int r = 0; r < self->limits.count; r++) {
    const bool kept = tightness == 0 || side_is_tight(self, 2 * r + (price[r] < 0), tightness);
    self->scratch[r] = kept ? price[r] * self->limits.limit[r].scale : 0;
  }
  priced_limits_export(&self->limits, self->scratch, 1, multiplier);
}

/* Returns the probability below which an action is left out of a proposal. If the certificate still
 * fails when the estimated gap is far below the tolerance, there are two possible causes, and
 * alternate steps try each remedy. The policy may need all of its probabilities, or the
 * certificate's floor may be so low that those due to the barrier must be removed. */
static double least_probability(const Newton *self) {
  const double tolerance = self->job.settings->tolerance;
  if (newton_estimate(self).gap >= 1e-2 * tolerance) return 0.1 * tolerance;
  return self->progress.steps % 2 ? sqrt(self->point.smoothing / self->progress.first_smoothing)
                                  : 0;
}

/* A side that does not bind should have a price of 0. But the small prices of many sides that
 * nearly bind can together decide the policy, so they are kept if the bound needs them. */
static void propose_prices(Newton *self, bool keeps_all) {
  const double tightness[] = {1, 1e-3, 0};
  const Model *model = self->job.model;
  Certificate *certificate = self->job.certificate;
  const Estimates estimates = newton_estimate(self);
  const double enough = fmax(0.9 * self->job.settings->tolerance, estimates.gap);
  for (int n = keeps_all ? LENGTH(tightness) - 1 : 0; n < LENGTH(tightness); n++) {
    export_prices(self, self->point.price, tightness[n], certificate->multiplier);
    certificate_price(certificate);
    if (estimated_gap(model, estimates.cost, certificate->bound) <= enough) break;
  }
  certificate->priced = true;
}

void newton_propose(Newton *self) {
  const Model *model = self->job.model;
  Certificate *certificate = self->job.certificate;
  const double least = fmin(least_probability(self), 0.5 / model->mdp.actions);
  const bool beaten = newton_is_beaten(self); /* Its point may have another attempt's scale. */
  export_pairs(self, self->point.policy, NULL, certificate->policy);
  for (int64_t j = 0; !beaten && j < model->layout.count * model->mdp.pairs; j++)
    if (certificate->policy[j] < least) certificate->policy[j] = 0;
  propose_prices(self, beaten);
  certificate->weighted = true;
  certificate->rescaling = 2 * newton_least_allowance(self);
}

/* If the problem is infeasible, the prices diverge along a Farkas ray. The candidates are the
 * prices and their last change. */
bool newton_farkas_ray(Newton *self, int guess, double *weight) {
  if (guess > 1) return false;
  export_prices(self, guess == 0 ? self->point.price : self->price_change, 0, weight);
  return true;
}

/* A checkpoint's limit arrays: the slacks of the upper and lower sides, their duals and, with soft
 * limits, their excesses. */
static const char *const side_paths[] = {"/newton/upper_slack",  "/newton/lower_slack",
                                         "/newton/upper_dual",   "/newton/lower_dual",
                                         "/newton/upper_excess", "/newton/lower_excess"};

static int side_arrays(const Newton *self) { return self->job.model->limits.penalty ? 6 : 4; }

static double *side_values(const Newton *self, int n) {
  double *const arrays[] = {self->point.slack, self->point.dual, self->point.excess};
  return arrays[n / 2] + n % 2;
}

static void add_scalars(Newton *self, SavedState *saved) {
  Progress *progress = &self->progress;
  SAVED_MEMBER(saved, "/newton", &self->point, real, smoothing);
  SAVED_MEMBER(saved, "/newton", progress, integer, attempt);
  SAVED_MEMBER(saved, "/newton", progress, integer, steps);
  SAVED_MEMBER(saved, "/newton", progress, real, first_smoothing);
  SAVED_MEMBER(saved, "/newton", progress, real, least_smoothing);
  SAVED_MEMBER(saved, "/newton", progress, real, length);
  SAVED_MEMBER(saved, "/newton", progress, flag, recentring);
  SAVED_MEMBER(saved, "/newton", progress, real, best_merit);
  SAVED_MEMBER(saved, "/newton", progress, real, best_infeasibility);
  SAVED_MEMBER(saved, "/newton", progress, real, best_smoothing);
  SAVED_MEMBER(saved, "/newton", progress, integer, merit_step);
  SAVED_MEMBER(saved, "/newton", progress, integer, smoothing_step);
}

/* The policy's occupation measure stands for both pi and z, and eta is 0. */
void newton_list_fields(Newton *self, bool saving, SavedState *saved) {
  double *occupation = self->job.certificate->policy;
  if (saving) {
    export_pairs(self, self->point.policy, self->point.mass, occupation);
    export_pairs(self, self->point.policy, NULL, self->saved_policy);
  }
  saved_add_field(saved, "/pi", BY_PAIR, 0, occupation);
  saved_add_field(saved, "/z", BY_PAIR, 0, occupation);
  saved_add_field(saved, "/eta", BY_PAIR, 0, self->saved_eta);
  saved_add_field(saved, "/newton/policy", BY_PAIR, 0, self->saved_policy);
  for (int n = 0; n < side_arrays(self); n++) {
    if (saving) priced_limits_export(&self->limits, side_values(self, n), 2, self->saved_sides[n]);
    saved_add_limits(saved, self->job.model, side_paths[n], self->saved_sides[n]);
  }
  add_scalars(self, saved);
}

void newton_restored(Newton *self) {
  newton_set_units(self);
  import_pairs(self, self->saved_policy, self->point.policy);
  for (int n = 0; n < side_arrays(self); n++) {
    priced_limits_import(&self->limits, self->saved_sides[n], self->scratch);
    for (int64_t r = 0; r < self->limits.count; r++) side_values(self, n)[2 * r] = self->scratch[r];
  }
  newton_price_point(self, &self->point);
  path_sweep_forward(&self->sweeper, &self->point,
                     self->model.by_stages ? &(PolicyStep){.from = self->point.policy} : NULL);
}

/* Blends each state's old policy, from its occupation measure in `old`, with a little of the
 * central policy. A state without mass takes the central policy alone. */
static void blend_policy(Newton *self, const double *old) {
  const StateModel *model = &self->model;
  Point *point = &self->point;
  for (int64_t k = 0; k < model->count; k++)
    for (int64_t x = k * model->pairs; x < k * model->pairs + model->stride; x++) {
      double mass = 0;
      for (int64_t j = x; j < x + model->pairs; j += model->stride)
        mass += point->central[j] > 0 ? fmax(old[j], 0) : 0;
      for (int64_t j = x; j < x + model->pairs; j += model->stride)
        point->policy[j] = 0.3 * point->central[j] +
                           (point->central[j] > 0 && mass > 1e-200 ? fmax(old[j], 0) / mass : 0);
    }
  path_sweep_forward(&self->sweeper, point, &(PolicyStep){.from = point->policy});
}

/* The larger the old solution's error in this problem, the larger the initial mu. */
void newton_warm(Newton *self) {
  Certificate *old = self->job.certificate;
  Point *point = &self->point;
  double *price = self->predicted;
  import_pairs(self, old->policy, self->trial.policy);
  old->weighted = true;
  old->priced = false;
  certificate_evaluate(old);
  priced_limits_import(&self->limits, old->multiplier, price);
  const double error = fmax(old->gap, old->violation);
  const double share = fmin(fmax(0.3 * error, 0.1 * self->job.settings->tolerance), 1);
  point->smoothing = share * self->progress.first_smoothing;
  self->progress.least_smoothing = self->progress.best_smoothing = point->smoothing;
  for (int i = 0; i < side_count(self); i++)
    if (side_is_bounded(self, i))
      point->dual[i] =
          fmin(share * point->dual[i] +
                   fmax(side_sign(i) * price[i / 2] / self->limits.limit[i / 2].scale, 0),
               (1 - 0.5 * share) * self->limits.side[i].penalty);
  newton_centre_point(self, point);
  blend_policy(self, self->trial.policy);
}
