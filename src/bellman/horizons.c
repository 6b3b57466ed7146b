/* The list of horizons, and the life cycle of a sweeper. */
#include "bellman/bellman.h"

extern const Horizon finite_horizon, discounted_horizon, average_horizon, total_horizon,
    periodic_horizon;

static const Horizon *const horizons[] = {&finite_horizon, &discounted_horizon, &average_horizon,
                                          &total_horizon, &periodic_horizon};

const Horizon *horizon_of(const Model *model) {
  int n = 0;
  while (n + 1 < LENGTH(horizons) && !horizons[n]->serves(model)) n++;
  return horizons[n];
}

Sweeper sweeper_share(const Sweeper *sweeper, Pool *pool) {
  const Model *model = sweeper->model;
  return (Sweeper){model, sweeper->horizon, sweeper->state,
                   TAKE_SCRATCH(pool, double, model->mdp.pairs),
                   .gross_use = TAKE(pool, double, model->limits.count)};
}

static Code open_as(const Horizon *horizon, const Model *model, double tolerance, Pool *pool,
                    Sweeper *sweeper) {
  *sweeper = sweeper_share(&(Sweeper){.model = model, .horizon = horizon}, pool);
  TRY(pool_agree(model->context, pool));
  return horizon->create(model, tolerance, pool, &sweeper->state);
}

Code sweeper_open(const Model *model, double tolerance, Pool *pool, Sweeper *sweeper) {
  return open_as(horizon_of(model), model, tolerance, pool, sweeper);
}

Code sweeper_open_staged(const Model *model, double tolerance, Pool *pool, Sweeper *sweeper) {
  return open_as(&finite_horizon, model, tolerance, pool, sweeper);
}

double sweep_seconds(const Model *model) {
  double usages = 0; /* in a stage */
  for (int n = 0; n < model->limits.constraint_count; n++)
    usages += model->limits.constraints[n].group == 0;
  const double stage =
      300 + (1 + 0.2 * usages) * model->mdp.pairs + 5 * (model->limits.constraint_count - usages);
  const bool varies = model_varies(model, &model->mdp.transition);
  double nanoseconds = stage * (double)model->layout.count;
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const Transition *p = model_transition(model, i); /* factors stay in the cache */
    nanoseconds += (varies && p->stored.start ? 0.8 : 0.25) * (double)p->work;
  }
  sum_over_ranks(model->context, &nanoseconds, 1);
  /* In a sweep that is parallel in time, a rank is taken to repeat 300 stages. */
  if (!model->mdp.stationary)
    nanoseconds *= fmin(1.0 / model->context->ranks + 300 / (double)model->mdp.horizon, 1);
  const Horizon *horizon = horizon_of(model);
  return 1e-9 * nanoseconds * (horizon->sweeps ? horizon->sweeps(model) : 1);
}
