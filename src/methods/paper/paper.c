/* Method paper: ADMM and the nearly-isotonic step as Mattila et al. (2017) published them, with one
 * rho, the exact projection and no acceleration. At iteration n, the step along the subgradient g
 * is
 *
 *     theta -= R / sqrt(n + 0.5) * g / |g|
 */
#include "methods/admm/admm.h"

/* Takes the step (27), with the R of (28). On the simplex no theta is negative, so (26) always
 * selects g. */
static void descend(Admm *self, const double *subgradient, int64_t iteration) {
  const Model *model = self->job.model;
  double squares = dot(subgradient, subgradient, self->lp.occupied);
  layout_sum(&model->layout, &squares, 1);
  const double diameter = sqrt(2.0 * model->mdp.states * (double)model_stages(model));
  const double length = diameter / sqrt((double)iteration + 0.5);
  if (squares > 0) add_scaled(self->theta, -length / sqrt(squares), subgradient, self->lp.occupied);
}

static Code start(const Job *job, Admm **state) {
  static const Printed printed = {.rho = 30, .subgradient_steps = 5, .descend = descend};
  return admm_start(job, &printed, state);
}

const Method paper_method = {.name = "paper", .start = start, ADMM_PARTS};
