/* One backward sweep gives loss(x, u) = Q(x, u) - min over v of Q(x, v). With prices, Q is the
 * optimal action value of the Lagrangian. Without them, it is the action value of the policy. */
#include "population/reduced_costs.h"

#include <float.h>

#include "certificate/certificate.h"
#include "model/restriction.h"
#include "model/soft_limits.h"

static Code find(const ReducedCosts *self) {
  ScratchPool scratch = {0};
  const Policy *policy = self->policy;
  const Model *model = policy->model->viable;
  const int count = model->limits.constraint_count;
  double *multiplier = TAKE(&scratch, double, model->limits.count);
  double *value = TAKE(&scratch, double, model->layout.count * model->mdp.states);
  Sweeper sweeper;
  TRY(sweeper_open(model, 1e-6, &scratch, &sweeper));
  copy_doubles(multiplier, policy->multiplier, model->limits.count);
  clip_multipliers(model, multiplier);
  sweep_q_values(&sweeper, &(QValues){NULL, policy->priced ? multiplier : NULL,
                                      policy->priced ? NULL : policy->probability, value,
                                      .advantage = self->loss});
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const bool *dead = model_dead(model, i);
    for (int j = 0; dead && j < model->mdp.pairs; j++)
      if (dead[j / model->mdp.actions]) self->loss[i * model->mdp.pairs + j] = INFINITY;
    for (int n = 0; n < count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      const double y = c->per_stage ? multiplier[model_limit_index(model, c, i)] : 0;
      const double penalty = limit_penalty(model, model_limit_index(model, c, i));
      self->yields[i * count + n] = fabs(y) >= 0.999 * penalty;
      if (y != 0 && !self->yields[i * count + n])
        self->price[i * count + n] =
            copysign(fmin(fabs(y) * stage_price_factor(model, c, i), 0.25 * DBL_MAX), y);
    }
  }
  return sweeper_status(&sweeper);
}

Code reduced_costs_create(const Policy *policy, Pool *pool, ReducedCosts *reduced) {
  const Model *model = policy->model;
  *reduced =
      (ReducedCosts){policy, TAKE(pool, double, model->layout.count * model->mdp.pairs),
                     TAKE(pool, double, model->layout.deciding * model->limits.constraint_count),
                     TAKE(pool, bool, model->layout.deciding * model->limits.constraint_count)};
  TRY(pool_agree(model->context, pool));
  return find(reduced);
}
