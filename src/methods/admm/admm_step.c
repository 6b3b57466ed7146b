/* One ADMM step, equations (14) to (16), with the diagonal metric D = 1 / rho:
 *
 *     alpha = projection of z - eta - D q onto A alpha = b
 *     z     = projection of alpha + eta onto the bounds; see projection.h
 *     eta   = eta + alpha - z
 *
 * This is Douglas-Rachford splitting on the point z + eta. Method admm accelerates it by
 * over-relaxation or by Halpern's iteration. */
#include "methods/admm/admm.h"

/* (14) projects v = z - eta - D q onto A alpha = b, through the normal equations
 *
 *     A D A' nu = A v - b */
Code admm_solve_system(const Admm *self) {
  const StandardLp *lp = &self->lp;
  lp_multiply(lp, self->target, self->rhs);
  lp_subtract_level(lp, self->rhs);
  TRY(system_solve(self->system, self->rhs, self->dual));
  lp_multiply_transpose(lp, self->dual, self->correction);
  /* This is iterative refinement. The cost q + A' nu has the same optimum as q, so each step adds
   * its duals to the cost. The next solve is then for a small correction, which includes this
   * solve's rounding error. */
  add_scaled(self->duals, 1, self->dual, lp->equations);
  return ISOMDP_OK;
}

INLINE void observe(const Admm *self, Span span, double smoothing) {
  const double *metric = self->lp.metric;
#pragma omp simd
  for (int64_t j = span.begin; j < span.end; j++) {
    const double barrier = smoothing * span.unit * span_weight(span, j) * metric[j];
    /* (14): alpha = z - eta - (q + A' nu) / rho */
    const double alpha = self->target[j] - metric[j] * self->correction[j];
    /* (15) and (16): z is the projection of alpha + eta, and the new eta is the remainder. */
    const Split next =
        split(alpha + split(self->point[j], barrier, span.width).eta, barrier, span.width);
    self->alpha[j] = alpha;
    self->z[j] = next.z;
    self->eta[j] = next.eta;
  }
}

KERNEL void admm_observe(const Admm *self) {
  const Admm copy = *self;
  FOR_SPANS(observe, &copy, copy.counters.smoothing);
}

INLINE void set_target(const Admm *self, Span span, double smoothing) {
  const double *metric = self->lp.metric;
#pragma omp simd
  for (int64_t j = span.begin; j < span.end; j++) {
    const Split now =
        split(self->point[j], smoothing * span.unit * span_weight(span, j) * metric[j], span.width);
    self->target[j] = now.z - now.eta - metric[j] * self->cost[j];
  }
}

KERNEL void admm_set_target(const Admm *self) {
  const Admm copy = *self; /* No store can alias the pointers of a local copy. */
  FOR_SPANS(set_target, &copy, copy.counters.smoothing);
  if (copy.counters.smoothing == 0) copy_doubles(copy.anchor, copy.point, copy.lp.variables);
}

/* The parameters of the acceleration. The plain step moves the point z + eta by alpha - z.
 * Over-relaxation goes `stride` times as far, and Halpern's iteration then moves back toward the
 * anchor by the fraction `pull`. */
typedef struct {
  double smoothing, stride, pull;
} Move;

INLINE void update(const Admm *self, Span span, Move move) {
  const double *metric = self->lp.metric;
  double *target = self->target;
  double *point = self->point;
#pragma omp simd
  for (int64_t j = span.begin; j < span.end; j++) {
    const double barrier = move.smoothing * span.unit * span_weight(span, j) * metric[j];
    const double alpha = target[j] - metric[j] * self->correction[j];
    /* The target contains z - eta, so z can be recovered without a square root. */
    const double z = move.smoothing > 0 ? 0.5 * (point[j] + target[j] + metric[j] * self->cost[j])
                                        : lesser(greater(point[j], 0), span.width);
    point[j] += move.stride * (alpha - z);
    if (move.smoothing == 0) point[j] += move.pull * (self->anchor[j] - point[j]);
    const double reflected = span.width < INFINITY
                                 ? 2 * split(point[j], barrier, span.width).z - point[j]
                             : move.smoothing > 0 ? reflect(point[j], barrier)
                                                  : fabs(point[j]);
    self->cost[j] += self->correction[j];
    target[j] = reflected - metric[j] * self->cost[j];
  }
}

KERNEL void admm_update(const Admm *self) {
  const Admm copy = *self;
  const double smoothing = copy.counters.smoothing;
  /* The smoothed step is a contraction, which over-relaxation speeds up. The exact step is not, so
   * it uses Halpern's iteration. */
  const Move halpern = {0, 2, 1 / (double)(copy.counters.steps + 1)};
  const Move printed = {0, 1, 0};
  if (smoothing > 0)
    FOR_SPANS(update, &copy, ((Move){smoothing, 1.6, 0}));
  else
    FOR_SPANS(update, &copy, copy.as_printed ? printed : halpern);
}

double admm_primal_residual(const Admm *self) {
  double largest = 0;
  for (int64_t j = 0; j < self->lp.variables; j++)
    largest = greater(fabs(self->alpha[j] - self->z[j]), largest);
  max_over_ranks(self->job.model->context, &largest, 1);
  return largest;
}
