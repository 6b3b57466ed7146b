/* Gathers all stages of a result on every rank. */
#include "certificate/result.h"
#include "isomdp/binding.h"

void isomdp_result_gather(const Result *result, isomdp_part part, double *values) {
  const Model *model = result->model;
  const bool by_state = part == ISOMDP_VALUE || part == ISOMDP_PRICED_VALUE;
  const int64_t width = by_state ? model->mdp.states : model->mdp.pairs;
  const double *const parts[] = {result->certificate.policy, result->occupation, result->value,
                                 result->priced_value};
  const double *own = parts[part];
  if (part == ISOMDP_POLICY && !own) {
    double *place = values + (model->layout.count ? layout_stage(&model->layout, 0) * width : 0);
    compact_expand(&result->certificate.compact, 0, model->layout.deciding * model->mdp.states,
                   place);
    own = place;
  }
  if (own) layout_gather(&model->layout, own, sizeof *values * (size_t)width, values);
}

void isomdp_result_gather_actions(const Result *result, int32_t *action) {
  const Model *model = result->model;
  layout_gather(&model->layout, result->certificate.compact.action,
                sizeof *action * (size_t)model->mdp.states, action);
}

/* Stores this rank's randomising states. */
static void list_randomised(const Result *result, int64_t *place, double *probability) {
  const CompactPolicy *policy = &result->certificate.compact;
  const int states = result->model->mdp.states;
  for (int64_t n = 0; n < policy->mixed; n++) {
    place[2 * n] = layout_stage(&result->model->layout, policy->state[n] / states);
    place[2 * n + 1] = policy->state[n] % states;
  }
  copy_doubles(probability, policy->weight, policy->mixed * policy->actions);
}

int64_t isomdp_result_gather_randomised(const Result *result, int64_t *place, double *probability) {
  const Layout *layout = &result->model->layout;
  const int actions = result->model->mdp.actions;
  int64_t total = 0;
  for (int part = 0; part < layout_parts(layout); part++) {
    const int64_t first = layout_first_stage(layout, part);
    int64_t count = result->certificate.compact.mixed;
    layout_share_stage(layout, first, &count, sizeof count);
    if (place && count > 0) {
      double *rows = probability + total * actions;
      if (part == layout_part(layout)) list_randomised(result, place + 2 * total, rows);
      layout_share_stage(layout, first, place + 2 * total, 2 * sizeof *place * (size_t)count);
      layout_share_stage(layout, first, rows, sizeof *rows * (size_t)(count * actions));
    }
    total += count;
  }
  return total;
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
