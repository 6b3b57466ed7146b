/* Polishing. A proposal leaves out the actions that only the barrier keeps above 0, and so breaks
 * the limits by about the root of mu, long after the gap has closed. One more projection, with the
 * factors in hand, mends that: the metric puts the correction on the actions that stay. */
#include "methods/admm/admm.h"
#include <stdio.h>

/* An action that was left out comes back if the projection gives it this share of its z. */
static const double needed_share = 0.01;

static bool may_help(const Admm *self, const Estimates *estimates) {
  const double tolerance = self->job.settings->tolerance;
  return self->adaptive && !self->job.model->mdp.stationary && estimates->stall == STALL_NONE &&
         estimates->gap <= tolerance && estimates->violation > 0.1 * tolerance;
}

KERNEL static void correct(const Admm *self, double *occupation) {
  const double *metric = self->lp.metric;

#pragma omp simd
  for (int64_t j = 0; j < self->lp.occupied; j++) {
    const double moved = occupation[j] - metric[j] * self->correction[j];
    occupation[j] = moved > (occupation[j] > 0 ? 0 : needed_share * self->z[j]) ? moved : 0;
  }
}

Code admm_polish(Admm *self, Estimates *estimates) {
  const StandardLp *lp = &self->lp;
  double *polished = self->target;
  if (!may_help(self, estimates)) return ISOMDP_OK;
  admm_clean_occupation(self, polished);
  copy_doubles(polished + lp->occupied, self->z + lp->occupied, lp->slacks);
  lp_multiply(lp, polished, self->rhs);
  lp_subtract_level(lp, self->rhs);
  TRY(system_solve(self->system, self->rhs, self->dual));
  lp_multiply_transpose(lp, self->dual, self->correction);
  correct(self, polished);
  const double violation = admm_violation_of(self, polished);
  self->counters.polished = violation < estimates->violation;
  estimates->violation = fmin(estimates->violation, violation);
  return ISOMDP_OK;
}
