/* An iterate of the interior-point method: its starting point, its residuals and its estimated
 * duality gap. The residual of a side, and its relaxation, are
 *
 *     residual  = bound + allowance - use - slack
 *     allowance = first_allowance * room * mu / initial mu + the permanent relaxation
 */
#include "methods/newton/newton.h"

/* A side's initial allowance, relative to its room. Its reciprocal is about the largest dual,
 * relative to the typical cost, that a limit without an interior can get. */
static const double first_allowance = 0.1;

static double side_unit(const Newton *self, int side) {
  const PricedLimit *limit = &self->limits.limit[side / 2];
  const bool per_stage = self->job.model->limits.constraints[limit->constraint].per_stage;
  return per_stage ? self->sweeper.unit[limit->last] : 1;
}

double side_weight(const Newton *self, int side) {
  return self->limits.side[side].room * side_unit(self, side);
}

/* A barely feasible limit drives the duals up until rounding error dominates. After a stall the
 * limits are therefore relaxed by half the tolerance. */
double newton_least_allowance(const Newton *self) {
  return self->progress.attempt > 0 ? 0.5 * self->job.settings->tolerance : 0;
}

double side_residual(const Newton *self, const Point *point, int side, double smoothing) {
  const Side *own = &self->limits.side[side];
  const double allowance = first_allowance * own->room *
                               fmin(smoothing, self->progress.least_smoothing) /
                               self->progress.first_smoothing +
                           newton_least_allowance(self) * own->measure;
  const double relief = side_is_soft(self, side) ? point->excess[side] : allowance;
  return own->bound - side_sign(side) * point->used[side / 2] + relief - point->slack[side];
}

bool side_is_tight(const Newton *self, int side, double ratio) {
  return side_is_bounded(self, side) && self->point.dual[side] * self->limits.side[side].room >
                                            ratio * self->point.slack[side] *
                                                self->progress.first_smoothing *
                                                side_unit(self, side);
}

void newton_price_point(const Newton *self, Point *point) {
  for (int r = 0; r < self->limits.count; r++)
    point->price[r] = point->dual[2 * r] - point->dual[2 * r + 1];
  path_sweep_backward(&self->sweeper, point);
}

void newton_centre_point(const Newton *self, Point *point) {
  for (int i = 0; i < side_count(self); i++) {
    if (!side_is_bounded(self, i)) continue;
    point->slack[i] = point->smoothing * side_weight(self, i) / point->dual[i];
    point->excess[i] = point->smoothing * side_weight(self, i) / side_headroom(self, point, i);
  }
  newton_price_point(self, point);
  path_sweep_forward(&self->sweeper, point, &(PolicyStep){.from = point->central});
}

/* Scaling each stage by its discount weight makes it as easy as the first. But a limit can make a
 * late stage matter more than its costs do, so the units have a floor, and every second attempt
 * sets them all to 1. */
void newton_set_units(Newton *self) {
  const double least = self->progress.attempt % 2 ? 1 : 1e-3;
  for (int64_t k = 0; k <= self->model.horizon; k++)
    self->sweeper.unit[k] = fmax(self->sweeper.weight[k], least);
}

void newton_start_attempt(Newton *self, int64_t attempt, double scale) {
  self->progress = (Progress){.attempt = attempt,
                              .first_smoothing = scale,
                              .least_smoothing = scale,
                              .length = 1,
                              .best_merit = INFINITY,
                              .best_smoothing = scale};
  newton_set_units(self);
  self->point.smoothing = scale;
  for (int i = 0; i < side_count(self); i++)
    self->point.dual[i] = side_is_bounded(self, i)
                              ? fmin(scale * side_unit(self, i), 0.5 * self->limits.side[i].penalty)
                              : 0;
  newton_centre_point(self, &self->point);
}

/* Returns the scale of a side's violation, with the floor that a typical usage would give. */
static double side_measure(const Newton *self, int side) {
  return fmax(self->limits.side[side].measure, 0.01);
}

Errors newton_errors(const Newton *self, const Point *point) {
  double sums[] = {point->sums[SUM_COMPLEMENTARITY], point->sums[SUM_SIZE], 0, 0};
  for (int i = 0; i < side_count(self); i++) {
    if (!side_is_bounded(self, i)) continue;
    sums[0] += point->slack[i] * point->dual[i];
    sums[1] += side_weight(self, i);
    const double residual = side_residual(self, point, i, point->smoothing);
    if (side_is_soft(self, i)) {
      sums[0] += point->excess[i] * side_headroom(self, point, i);
      sums[1] += side_weight(self, i);
    }
    sums[2] += point->dual[i] * fabs(residual);
    sums[3] = fmax(sums[3], -(residual + point->slack[i]) / side_measure(self, i));
  }
  share_first_rank(self->job.model->context, sums, LENGTH(sums));
  return (Errors){sums[0], sums[1], sums[2], sums[3]};
}

Estimates newton_estimate(const Newton *self) {
  const Point *point = &self->point;
  double cost = point->sums[SUM_COST];
  double gap = point->sums[SUM_REGRET];
  double violation = 0;
  for (int i = 0; i < side_count(self); i++) {
    if (!side_is_bounded(self, i)) continue;
    const Side *side = &self->limits.side[i];
    const double left = side->bound - side_sign(i) * point->used[i / 2];
    const double price = fmax(side_sign(i) * point->price[i / 2], 0);
    if (side_is_soft(self, i)) {
      cost += side->penalty * fmax(-left, 0);
      gap += left * (left > 0 ? price : price - side->penalty);
      continue;
    }
    gap += price * (left + newton_least_allowance(self) * side->measure);
    violation = fmax(violation, -left / side_measure(self, i));
  }
  double shared[] = {estimated_gap(self->job.model, cost, cost - gap), violation};
  share_first_rank(self->job.model->context, shared, LENGTH(shared));
  return (Estimates){.round_over = true, .cost = cost, .gap = shared[0], .violation = shared[1]};
}
