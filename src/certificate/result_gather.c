/* Gathers all stages of a result on every rank. */
#include "certificate/result.h"
#include "isomdp/binding.h"

void isomdp_result_gather(const Result *result, isomdp_part part, double *values) {
  const Model *model = result->model;
  const double *own = part == ISOMDP_POLICY ? result->certificate.policy : result->occupation;
  const int width = part == ISOMDP_VALUE ? model->mdp.states : model->mdp.pairs;
  layout_gather(&model->layout, part == ISOMDP_VALUE ? result->value : own,
                sizeof *values * (size_t)width, values);
}

void isomdp_result_gather_constraint(const Result *result, int constraint, double *used,
                                     double *price) {
  const Model *model = result->model;
  if (!isomdp_problem_constraint_name(model, constraint)) return;
  const Constraint *c = &model->limits.constraints[constraint];
  const double *const own[] = {result->used, result->price};
  double *const all[] = {used, price};
  const int64_t count = c->per_stage ? model->layout.count : 1;
  for (int n = 0; n < LENGTH(own); n++) {
    double *place = all[n] + (c->per_stage ? layout_stage(&model->layout, 0) : 0);
    for (int64_t i = 0; i < count; i++) place[i] = own[n][model_limit_index(model, c, i)];
    if (c->per_stage) layout_gather(&model->layout, place, sizeof *place, all[n]);
  }
}
