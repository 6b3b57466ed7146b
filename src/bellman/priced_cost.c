/* One stage's cost in the Lagrangian relaxation:
 *
 *     priced = weight cost + 2^-shift sum over constraints of  y (d / discount)^k usage
 *
 * Here k is the stage, and y and d are a constraint's multiplier and discount. The power is formed
 * in logarithms, so that it cannot overflow before the shift is applied. */
#include <float.h>

#include "bellman/bellman.h"

/* Computes priced += y * usage, saturating on overflow so that an allowed action's cost stays
 * finite. */
static void add_saturating(double *priced, double y, const Row *usage) {
  for (int e = 0; e < usage->length; e++) {
    double *entry = priced + row_column(usage, e);
    if (*entry < INFINITY && usage->value[e] != 0)
      *entry = fmin(fmax(*entry + y * usage->value[e], -DBL_MAX), DBL_MAX);
  }
}

void add_rounding_down(double *cost, double multiplier, const Row *usage) {
  for (int e = 0; e < usage->length; e++) {
    double *own = &cost[row_column(usage, e)];
    const double term = multiplier * usage->value[e];
    const double sum = *own + term;
    *own = term != 0 && isfinite(sum) ? sum - DBL_EPSILON * (fabs(sum) + fabs(term)) : sum;
  }
}

double priced_limits_sum(const Model *model, const double *multiplier) {
  double sum = 0;
  for (int n = 0; multiplier && n < model->limits.count; n++) {
    if (multiplier[n] == 0) continue;
    const double term =
        multiplier[n] * (multiplier[n] > 0 ? model->limits.upper[n] : model->limits.lower[n]);
    sum += term;
    sum += 2 * DBL_EPSILON * (fabs(sum) + fabs(term));
  }
  return sum;
}

KERNEL void price_stage(const Model *model, const double *multiplier, int64_t i, double weight,
                        double shift, double *priced) {
  const double *cost = model_cost(model, i);
  for (int j = 0; j < model->mdp.pairs; j++)
    priced[j] = cost[j] < INFINITY ? weight * cost[j] : INFINITY;
  double size = weight * model->mdp.sizes.largest;
  for (int n = 0; multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    double y = multiplier[model_limit_index(model, c, i)];
    if (y == 0 || i < c->begin || i >= c->end) continue;
    if (c->discount == model->mdp.discount) {
      y *= exp2(-shift);
    } else {
      const double growth =
          (double)layout_stage(&model->layout, i) * log2(c->discount / model->mdp.discount);
      y = copysign(exp2(log2(fabs(y)) + growth - shift), y);
    }
    size += fabs(y) * c->sizes.largest;
    if (size < 1e307)
      row_add(priced, y, model_usage(model, c, i));
    else
      add_saturating(priced, y, model_usage(model, c, i));
  }
}
