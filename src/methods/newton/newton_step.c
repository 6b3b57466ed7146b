/* One primal-dual path-following step. Its target is
 *
 *     mu = share * complementarity / size,    share = clip(sqrt(0.5 * residual / complementarity))
 *
 * It tries the full Newton step with up to three second-order corrections, and then a backtracking
 * line search on the merit function. */
#include "methods/newton/newton.h"

enum { LENGTHS = 4, SHORT_LENGTHS = 3, CORRECTIONS = 3 };

/* The fraction-to-the-boundary rule: a step removes at most this fraction of any probability, slack
 * or dual. */
static const double boundary_share = 0.9;

/* Stores the trial point at `length`, and returns its errors. Each state and each side goes as far
 * as its own bounds allow, because with one length for all, the rarest state would hold back the
 * rest. Once the residual dominates, the step keeps the flows linear rather than the policy. */
static Errors try_step(Newton *self, double length, const double *correction) {
  const Point *point = &self->point;
  Point *trial = &self->trial;
  newton_set_direction(self, length, correction);
  trial->smoothing = point->smoothing + length * (self->target - point->smoothing);
  for (int i = 0; i < side_count(self); i++) {
    trial->slack[i] =
        point->slack[i] + fmax(length * self->slack_change[i], -boundary_share * point->slack[i]);
    trial->excess[i] = point->excess[i] +
                       fmax(length * self->excess_change[i], -boundary_share * point->excess[i]);
    const double change =
        fmin(length * self->dual_change[i], boundary_share * side_headroom(self, point, i));
    trial->dual[i] = point->dual[i] + fmax(change, -boundary_share * point->dual[i]);
  }
  newton_price_point(self, trial);
  const Errors errors = newton_errors(self, point);
  const double *mass = errors.residual > errors.complementarity ? point->mass : NULL;
  path_sweep_forward(
      &self->sweeper, trial,
      &(PolicyStep){point->policy, self->policy_change, length, boundary_share, mass});
  return newton_errors(self, trial);
}

typedef struct {
  double weight; /* of the infeasibility, which is added to the merit */
  double merit, length;
  double last_length; /* that of the trial point */
  bool is_trial;      /* if false, the trial point must be recomputed */
} Best;

static double judge(const Best *best, Errors errors) {
  const double found = merit(errors) + best->weight * errors.infeasibility;
  return isnan(found) ? INFINITY : found;
}

static Errors try_and_note(Newton *self, double length, const double *correction, Best *best) {
  const Errors errors = try_step(self, length, correction);
  best->last_length = length;
  best->is_trial = judge(best, errors) <= best->merit;
  if (best->is_trial) {
    *best = (Best){best->weight, judge(best, errors), length, length, true};
    copy_doubles(self->correction[2], correction, self->limits.count);
  }
  return errors;
}

/* Applies second-order corrections to the full step while its residual is significant and they
 * reduce the merit. */
static Code try_full_step(Newton *self, Best *best) {
  Errors errors = try_and_note(self, 1, self->correction[0], best);
  for (int n = 0; n < CORRECTIONS && judge(best, errors) > 1.09 * errors.complementarity; n++) {
    const double before = judge(best, errors);
    TRY(newton_correct(self, 1, self->correction[0], self->correction[1]));
    errors = try_and_note(self, 1, self->correction[1], best);
    if (judge(best, errors) < before)
      copy_doubles(self->correction[0], self->correction[1], self->limits.count);
    if (!(judge(best, errors) < 0.9 * before)) break;
  }
  return ISOMDP_OK;
}

/* Returns the factor by which to reduce mu. The larger the residual relative to the
 * complementarity, the less mu falls. */
static double choose_share(const Newton *self, Errors errors) {
  const Progress *progress = &self->progress;
  /* Among many limits, some always leave the range of their linearisation in a long step. */
  const double boldest = self->limits.count > 400 ? 0.25 : 0.15;
  const double least = progress->attempt > 0 ? 0.4 : progress->length > 0.7 ? boldest : 0.3;
  return fmin(fmax(sqrt(0.5 * errors.residual / errors.complementarity), least), 1);
}

Code newton_follow_path(Newton *self) {
  const Errors errors = newton_errors(self, &self->point);
  const double tolerance = self->job.settings->tolerance;
  double share = choose_share(self, errors);
  Best best = {.merit = INFINITY, .length = 1};
  /* Once the gap is small enough, a smaller mu would only worsen the conditioning while the
   * violation is removed. The merit is insensitive to limits with small prices, so their excess
   * then gets its own term. */
  const double enough = 0.3 * tolerance / newton_estimate(self).gap;
  if (errors.infeasibility > 0.3 * tolerance && enough > share) {
    share = fmin(enough, 1);
    best.weight = errors.complementarity / errors.infeasibility;
  }
  TRY(newton_predict(self, share * errors.complementarity / errors.size));
  TRY(try_full_step(self, &best));
  for (int n = 1; n < LENGTHS && !(best.merit < judge(&best, errors) * (1 - 0.1 * best.length));
       n++)
    try_and_note(self, pow(0.7, n), self->correction[0], &best);
  /* A price that no state's policy determines can overshoot the next kink of the dual function by
   * far, so much shorter steps are tried too. */
  for (int n = 1; n <= SHORT_LENGTHS && best.merit > 1.5 * judge(&best, errors); n++)
    try_and_note(self, pow(0.7, LENGTHS - 1) * pow(0.3, n), self->correction[0], &best);
  /* A correction that is only slightly worse is not worth three more sweeps. */
  const bool will_do = best.last_length == best.length &&
                       judge(&best, newton_errors(self, &self->trial)) < 1.15 * best.merit;
  if (!best.is_trial && !will_do) try_step(self, best.length, self->correction[2]);
  self->progress.length = best.length;
  return ISOMDP_OK;
}
