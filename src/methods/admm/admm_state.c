/* The checkpoint fields of ADMM, and its warm start. A warm start takes z from the given occupation
 * measure, and sets eta = -D q, where q is the reduced cost at the given prices. */
#include <stdio.h>

#include "methods/admm/admm.h"

static void add_slacks(const Admm *self, SavedState *saved, const char *name, double *variables) {
  char path[sizeof saved->field->path];
  for (int bank = 0; bank < self->lp.banks; bank++) {
    const char *kind = bank == 1 ? "excesses" : "far_excesses";
    snprintf(path, sizeof path, "/admm/%s_of_%s", name, bank == 0 ? "slacks" : kind);
    saved_add_limits(saved, self->job.model, path, variables + lp_slack(&self->lp, bank, 0));
  }
}

static void add_variables(const Admm *self, SavedState *saved, const char *name,
                          double *variables) {
  char path[sizeof saved->field->path];
  snprintf(path, sizeof path, "/admm/%s", name);
  saved_add_field(saved, path, BY_PAIR, 0, variables);
  add_slacks(self, saved, name, variables);
}

static void add_counters(Counters *counters, SavedState *saved) {
  SAVED_MEMBER(saved, "/admm", counters, integer, rounds);
  SAVED_MEMBER(saved, "/admm", counters, integer, steps);
  SAVED_MEMBER(saved, "/admm", counters, integer, descents);
  SAVED_MEMBER(saved, "/admm", counters, integer, planned);
  SAVED_MEMBER(saved, "/admm", counters, real, smoothing);
  SAVED_MEMBER(saved, "/admm", counters, real, residual);
  SAVED_MEMBER(saved, "/admm", counters, integer, attempt);
  SAVED_MEMBER(saved, "/admm", counters, real, best_error);
  SAVED_MEMBER(saved, "/admm", counters, integer, best_round);
  SAVED_AS(saved, "/admm", "suspected_size", counters, real, ray_size);
  SAVED_MEMBER(saved, "/admm", counters, real, lambda);
  SAVED_MEMBER(saved, "/admm", counters, integer, direction);
  SAVED_MEMBER(saved, "/admm", counters, real, isotonic_gap);
  SAVED_MEMBER(saved, "/admm", counters, real, mean_cost);
  SAVED_MEMBER(saved, "/admm", counters, flag, by_mass);
  SAVED_MEMBER(saved, "/admm", counters, real, fallen_to);
  SAVED_MEMBER(saved, "/admm", counters, integer, fallen_round);
}

void admm_list_fields(Admm *self, bool saving, SavedState *saved) {
  const Model *model = self->job.model;
  const StandardLp *lp = &self->lp;
  (void)saving;
  saved_add_field(saved, "/pi", BY_PAIR, 0, self->alpha);
  saved_add_field(saved, "/z", BY_PAIR, 0, self->z);
  saved_add_field(saved, "/eta", BY_PAIR, 0, self->eta);
  add_slacks(self, saved, "z", self->z);
  add_slacks(self, saved, "eta", self->eta);
  add_variables(self, saved, "metric", lp->metric);
  add_variables(self, saved, "reduced_cost", self->cost);
  saved_add_field(saved, "/admm/duals_by_stage", BY_STAGE, lp->block, self->duals);
  saved_add_field(saved, "/admm/duals_total", SHARED, model->limits.total_count,
                  self->duals + model->layout.count * lp->block);
  saved_add_limits(saved, model, "/admm/drift", self->drift);
  const int earlier = saved->field_count;
  saved_add_limits(saved, model, "/admm/mean", self->mean);
  for (int n = earlier; n < saved->field_count; n++) saved->field[n].is_optional = true;
  add_counters(&self->counters, saved);
  if (self->counters.planned < 0) {
    add_variables(self, saved, "point", self->point);
    add_variables(self, saved, "anchor", self->anchor);
    add_variables(self, saved, "target", self->target);
  }
  if (self->counters.by_mass) saved_add_field(saved, "/admm/weight", BY_PAIR, 0, self->weight);
  if (self->counters.descents > 0) saved_add_field(saved, "/admm/theta", BY_PAIR, 0, self->theta);
}

void admm_fold_values(Admm *self) {
  const QValues q = {.multiplier = self->drift, .value = self->rhs, .advantage = self->correction};
  admm_multipliers(self, self->duals, self->drift);
  clip_multipliers(self->job.model, self->drift);
  sweep_q_values(&self->job.certificate->sweeper, &q);
  lp_reduce_costs(&self->lp, q.value, q.advantage, self->cost, self->duals);
}

static void warm_duals(Admm *self) {
  const StandardLp *lp = &self->lp;
  const double *multiplier = self->job.certificate->multiplier;
  admm_load_costs(self);
  for (int64_t r = 0; r < lp->slacks; r++)
    self->duals[lp_equation(lp, r)] = lp->scale[r] != 0 ? multiplier[r] / lp->scale[r] : 0;
  lp_multiply_transpose(lp, self->duals, self->correction);
  add_scaled(self->cost, 1, self->correction, lp->variables);
  admm_fold_values(self);
}

void admm_warm(Admm *self) {
  const StandardLp *lp = &self->lp;
  const double *occupation = self->job.certificate->policy;
  warm_duals(self);
  for (int64_t j = 0; j < lp->occupied; j++) self->z[j] = lp->metric[j] > 0 ? occupation[j] : 0;
  /* The slacks are the room that this occupation measure leaves under the new limits. */
  double *excess = self->dual;
  lp_multiply(lp, self->z, excess);
  lp_subtract_level(lp, excess);
  for (int64_t r = 0; r < lp->slacks; r++) {
    const Split room = split(-excess[lp_equation(lp, r)], 0, lp->width[r]);
    self->z[lp->occupied + r] = room.z;
    for (int bank = 1; bank < lp->banks; bank++)
      if (lp->metric[lp_slack(lp, bank, r)] > 0)
        self->z[lp_slack(lp, bank, r)] = fmax(lp_slack_sign(bank) * room.eta, 0);
  }
  for (int64_t j = 0; j < lp->variables; j++) self->eta[j] = -lp->metric[j] * self->cost[j];
  Certificate *old = self->job.certificate;
  old->weighted = true;
  old->priced = false;
  certificate_evaluate(old);
  admm_adopt_point(self, fmax(old->gap, old->violation));
}
