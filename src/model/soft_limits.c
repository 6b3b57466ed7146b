#include "model/soft_limits.h"

static double penalty_at(const Model *model, const Constraint *c, int64_t i) {
  const double *own = c->per_stage ? staged_at(&model->layout, &c->penalty, i) : c->penalty.every;
  return own ? *own : INFINITY;
}

/* A limit that is free to exceed is no limit to the methods. */
static void store_penalties(Model *model) {
  Limits *limits = &model->limits;
  for (int64_t r = 0; r < limits->count; r++) limits->penalty[r] = INFINITY;
  for (int n = 0; n < limits->constraint_count; n++) {
    const Constraint *c = &limits->constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      limits->penalty[r] = penalty_at(model, c, i);
      if (limits->penalty[r] > 0) continue;
      limits->lower[r] = -INFINITY;
      limits->upper[r] = INFINITY;
    }
  }
}

Code soft_limits_gather(Model *model) {
  Limits *limits = &model->limits;
  ScratchPool scratch = {0};
  double *is_soft = TAKE(&scratch, double, limits->constraint_count);
  TRY(pool_agree(model->context, &scratch));
  for (int n = 0; n < limits->constraint_count; n++)
    for (int64_t i = 0; i < model_limit_count(model, &limits->constraints[n]); i++)
      is_soft[n] += penalty_at(model, &limits->constraints[n], i) < INFINITY;
  max_over_ranks(model->context, is_soft, limits->constraint_count);
  bool any = false;
  for (int n = 0; n < limits->constraint_count; n++)
    any |= limits->constraints[n].is_soft = is_soft[n] > 0;
  limits->penalty = any ? TAKE(&model->pool, double, limits->count) : NULL;
  if (!any) return ISOMDP_OK;
  TRY(pool_agree(model->context, &model->pool));
  store_penalties(model);
  return ISOMDP_OK;
}

double soft_limits_cost(const Model *model, const double *used) {
  if (!model->limits.penalty) return 0;
  const int64_t count =
      layout_owns_end(&model->layout) ? model->limits.count : model_first_total(model);
  double cost = 0;
  for (int64_t r = 0; r < count; r++) {
    const double excess = limit_is_soft(model, r) ? fabs(limit_excess(model, r, used[r])) : 0;
    /* A large penalty would magnify the rounding error of the use itself. */
    if (excess > 1e-14 * fabs(used[r])) cost += limit_penalty(model, r) * excess;
  }
  layout_sum(&model->layout, &cost, 1);
  return cost;
}

Code soft_limits_copy(const Constraint *from, Model *model, int n) {
  const double *every = from->penalty.every;
  if (every) TRY(isomdp_problem_set_penalty(model, n, ISOMDP_EVERY_STAGE, *every));
  for (int64_t i = 0; from->penalty.own && i < model->layout.deciding; i++) {
    const double *own = from->penalty.own[i];
    if (own) TRY(isomdp_problem_set_penalty(model, n, layout_stage(&model->layout, i), *own));
  }
  return ISOMDP_OK;
}

double isomdp_problem_penalty(const Model *problem, int constraint, int64_t stage) {
  const int64_t r = model_find_limit(problem, constraint, stage);
  if (r < 0) return NAN;
  return problem->limits.penalty ? problem->limits.penalty[r] : INFINITY;
}
