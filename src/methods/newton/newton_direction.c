/* The Newton direction of the interior-point method. Eliminating the policy and the sides leaves a
 * system for the change x of the prices, with the Schur complement H and the slacks' diagonal G:
 *
 *     (H + G) x = the change of use from centring the policy + G * the idle change
 *
 * The "idle change" is the change that the prices would have if no use changed. */
#include "methods/newton/newton.h"

/* Returns the relative error at which conjugate gradients may stop. */
static double accuracy(const Newton *self, double usual) {
  return newton_is_safeguarding(self) ? 1e-3 * usual : usual;
}

/* Returns the change of a side's dual for each unit of change in its use. */
static double side_stiffness(const Newton *self, int side) {
  const Point *point = &self->point;
  return 1 / (point->slack[side] / point->dual[side] +
              point->excess[side] / side_headroom(self, point, side));
}

Code newton_factor(Newton *self, Factoring *outcome) {
  const Point *point = &self->point;
  for (int r = 0; r < self->limits.count; r++) {
    double stiffness = 0;
    self->slackness[r] = INFINITY;
    for (int i = 2 * r; i < 2 * r + 2; i++) {
      if (!side_is_bounded(self, i)) continue;
      const double room = self->limits.side[i].room;
      stiffness += side_stiffness(self, i);
      self->slackness[r] =
          fmin(self->slackness[r], side_weight(self, i) / (side_stiffness(self, i) * room * room));
    }
    self->slack_diagonal[r] = 1 / stiffness;
  }
  return price_system_factor(self->system, point, self->slack_diagonal, self->slackness, outcome);
}

static double idle_dual_change(const Newton *self, int side) {
  const Point *point = &self->point;
  if (!side_is_bounded(self, side)) return 0;
  const double product = self->target * side_weight(self, side);
  const double slack = product / point->dual[side] - point->slack[side];
  const double excess = product / side_headroom(self, point, side) - point->excess[side];
  return side_stiffness(self, side) *
         (slack - excess - side_residual(self, point, side, self->target));
}

static double idle_price_change(const Newton *self, int r) {
  return idle_dual_change(self, 2 * r) - idle_dual_change(self, 2 * r + 1);
}

static void respond_to(Newton *self, const double *price_change) {
  const Perturbation by = {price_change, true, self->target / self->point.smoothing};
  path_respond_backward(&self->sweeper, &self->point, by, self->policy_change);
}

Code newton_predict(Newton *self, double target) {
  double *rhs = self->scratch;
  self->target = target;
  respond_to(self, NULL);
  path_respond_forward(&self->sweeper, &self->point, self->policy_change, rhs);
  for (int r = 0; r < self->limits.count; r++)
    rhs[r] += self->slack_diagonal[r] * idle_price_change(self, r);
  zero_doubles(self->correction[0], self->limits.count);
  return price_system_solve(self->system, rhs, accuracy(self, 1e-5), self->predicted);
}

/* Returns the change of a limit's use that the linearised equations predict. */
static double expected_use(const Newton *self, int r) {
  return self->slack_diagonal[r] * (self->price_change[r] - idle_price_change(self, r));
}

void newton_set_direction(Newton *self, double share, const double *correction) {
  const Point *point = &self->point;
  for (int r = 0; r < self->limits.count; r++)
    self->price_change[r] = self->predicted[r] + share * correction[r];
  respond_to(self, self->price_change);
  for (int i = 0; i < side_count(self); i++) {
    if (!side_is_bounded(self, i)) continue;
    const double use = side_sign(i) * expected_use(self, i / 2);
    self->dual_change[i] = idle_dual_change(self, i) + use * side_stiffness(self, i);
    self->excess_change[i] =
        (self->target * side_weight(self, i) + point->excess[i] * self->dual_change[i]) /
            side_headroom(self, point, i) -
        point->excess[i];
    self->slack_change[i] =
        side_residual(self, point, i, self->target) - use + self->excess_change[i];
  }
}

/* A second-order correction, as in sequential quadratic programming. The use is not linear in the
 * policy, so the same factorisation is used to solve for the trial point's linearisation error. */
Code newton_correct(Newton *self, double length, const double *correction, double *better) {
  double *missed = self->scratch;
  for (int r = 0; r < self->limits.count; r++)
    missed[r] = (self->trial.used[r] - self->point.used[r]) / length - expected_use(self, r);
  TRY(price_system_solve(self->system, missed, accuracy(self, 1e-2), better));
  for (int r = 0; r < self->limits.count; r++) better[r] = correction[r] + better[r] / length;
  return ISOMDP_OK;
}
