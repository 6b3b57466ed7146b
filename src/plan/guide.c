#include "plan/guide.h"

#include <float.h>

#include "model/restriction.h"
#include "sweep/certificate.h"
#include "sweep/products.h"
#include "sweep/stationary/stationary.h"

typedef struct {
  const Guide *guide;
  double *multiplier;     /* a limit array */
  double *value;          /* [X], of the next stage and then of this one */
  double *now, *expected; /* [X*U] */
} Pass;

static double bounded(double value) {
  return isnan(value) ? 0 : fmin(fmax(value, -0.25 * DBL_MAX), 0.25 * DBL_MAX);
}

static void weigh_state(const Pass *self, int64_t i, int x) {
  const Policy *policy = self->guide->policy;
  const Mdp *mdp = &policy->model->mdp;
  const int64_t first = i * mdp->pairs + x * mdp->actions;
  const bool *dead = model_dead(policy->model->viable, i);
  double *loss = self->guide->loss + first;
  double best = INFINITY;
  double own = 0;
  for (int u = 0, j = x * mdp->actions; u < mdp->actions; u++, j++) {
    const bool allowed = self->now[j] != INFINITY && !(dead && dead[x]);
    loss[u] = allowed ? bounded(self->now[j] + mdp->discount * self->expected[j]) : INFINITY;
    best = fmin(best, loss[u]);
    if (policy->chance[first + u] > 0) own += policy->chance[first + u] * loss[u];
  }
  if (isinf(best)) best = 0;
  self->value[x] = !policy->priced && policy_covers(policy, i, x) && isfinite(own) ? own : best;
  for (int u = 0; u < mdp->actions; u++) loss[u] -= best;
}

static void weigh_stage(const Pass *self, int64_t i) {
  const Model *model = self->guide->policy->model;
  const int count = model->limits.constraint_count;
  sweep_price_stage(model->viable, self->multiplier, i, 0, self->now);
  if (i == model->layout.deciding) {
    for (int x = 0; x < model->mdp.states; x++)
      self->value[x] = bounded(self->now[x * model->mdp.actions]);
    return;
  }
  transition_expect(model_transition(model, i), self->value, self->expected);
  for (int x = 0; x < model->mdp.states; x++) weigh_state(self, i, x);
  for (int n = 0; n < count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double y = c->per_stage ? self->multiplier[model_limit_index(model, c, i)] : 0;
    self->guide->price[i * count + n] = y == 0 ? 0 : bounded(y * stage_price_factor(model, c, i));
  }
}

/* Collective. A policy that has no prices goes on by itself, or by the best actions in the states
 * that it leaves out. */
static Code weigh_stationary(const Pass *self, Stationary *stationary) {
  const Policy *policy = self->guide->policy;
  const Mdp *mdp = &policy->model->mdp;
  const bool *dead = model_dead(policy->model->viable, 0);
  const double *viable = model_cost(policy->model->viable, 0);
  double *loss = self->guide->loss;
  stationary_price(stationary, self->multiplier, false);
  stationary_solve(stationary);
  stationary_losses(stationary, NULL, loss);
  for (int x = 0; !policy->priced && x < mdp->states; x++) {
    const int first = x * mdp->actions;
    bool own = policy_covers(policy, 0, x);
    for (int j = first; j < first + mdp->actions; j++)
      own &= policy->chance[j] == 0 || isfinite(viable[j]);
    for (int j = first, taken = 0; j < first + mdp->actions; j++)
      self->now[j] = own ? policy->chance[j] : loss[j] == 0 && taken++ == 0;
  }
  if (!policy->priced) {
    stationary_value(stationary, self->now, NULL, self->value);
    stationary_losses(stationary, self->value, loss);
  }
  for (int j = 0; dead && j < mdp->pairs; j++)
    if (dead[j / mdp->actions]) loss[j] = INFINITY;
  return stationary_status(stationary);
}

Code guide_create(const Policy *policy, Pool *pool, Guide *guide) {
  const Model *model = policy->model;
  const Layout *layout = &model->layout;
  *guide = (Guide){policy, TAKE(pool, double, layout->deciding * model->mdp.pairs),
                   TAKE(pool, double, layout->deciding * model->limits.constraint_count)};
  const Pass pass = {guide, TAKE(pool, double, model->limits.count),
                     TAKE(pool, double, model->mdp.states), TAKE(pool, double, model->mdp.pairs),
                     TAKE(pool, double, model->mdp.pairs)};
  TRY(agree(model->context, pool_check(model->context, pool)));
  copy_doubles(pass.multiplier, policy->multiplier, model->limits.count);
  clip_multipliers(model, pass.multiplier);
  if (model->mdp.stationary) {
    Stationary *stationary = NULL;
    Code code = stationary_create(model->viable, 1e-6, &stationary);
    if (!code) code = weigh_stationary(&pass, stationary);
    stationary_destroy(stationary);
    return code;
  }
  layout_receive_from_later(layout, pass.value, model->mdp.states);
  for (int64_t i = layout->count - 1; i >= 0; i--) weigh_stage(&pass, i);
  layout_send_to_earlier(layout, pass.value, model->mdp.states);
  return ISOMDP_OK;
}
