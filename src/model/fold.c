/* The owner of each stage broadcasts its data, and every rank passes all of it to the setters. */
#include "model/fold.h"

static int64_t limit_count(const Model *model) {
  return model->mdp.horizon * model->limits.per_stage_count + model->limits.total_count;
}

bool model_can_fold(const Model *model) {
  const double pairs = (double)model->mdp.horizon * model->mdp.pairs;
  const double limits = (double)limit_count(model);
  double entries = model_transition_entries(model);
  sum_over_ranks(model->context, &entries, 1);
  return entries + 4 * pairs <= 2e7 && limits <= 1000 && limits * pairs <= 5e8;
}

void fold_limits(const Model *model, const double *own, double *folded) {
  const int64_t staged = model->mdp.horizon * model->limits.per_stage_count;
  model_gather_limits(model, own, folded);
  copy_doubles(folded + staged, own + model_first_total(model), model->limits.total_count);
}

void unfold_limits(const Model *model, const double *folded, double factor, double *own) {
  const Limits *limits = &model->limits;
  zero_doubles(own, limits->count);
  add_scaled(own, factor, folded + folded_offset(model, limits->per_stage_count),
             model->layout.deciding * limits->per_stage_count);
  add_scaled(own + model_first_total(model), factor,
             folded + model->mdp.horizon * limits->per_stage_count, limits->total_count);
}

/* Collective. Stores the cost or a usage of all stages in `table`. A dead state gets no action. */
static void gather_table(const Model *model, const Constraint *c, double *table) {
  const Mdp *mdp = &model->mdp;
  double *own = table + folded_offset(model, mdp->pairs);
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const Row row = model_table(model, c, i);
    const bool *dead = c ? NULL : staged_at(&model->layout, &model->dead, i);
    row_expand(&row, mdp->pairs, own + i * mdp->pairs);
    for (int j = 0; dead && j < mdp->pairs; j++)
      if (dead[j / mdp->actions]) own[i * mdp->pairs + j] = INFINITY;
  }
  layout_gather(&model->layout, own, sizeof *own * (size_t)mdp->pairs, table);
}

/* Collective. */
static Code fold_transition(const Model *model, Model *folded) {
  const Mdp *mdp = &model->mdp;
  ScratchPool scratch = {0};
  double entries = model_transition_entries(model);
  sum_over_ranks(model->context, &entries, 1);
  const RowLists all = row_lists_create(folded->mdp.pairs, (int64_t)entries, &scratch);
  RowLists stage;
  TRY(model_row_lists(model, &scratch, &stage));
  for (int64_t k = 0; k < mdp->horizon; k++) {
    const int64_t first = all.start[k * mdp->pairs];
    model_share_transition(model, k, &stage);
    for (int j = 1; j <= mdp->pairs; j++) all.start[k * mdp->pairs + j] = first + stage.start[j];
    for (int64_t e = 0; e < stage.start[mdp->pairs]; e++) {
      all.column[first + e] = (k + 1) % mdp->horizon * mdp->states + stage.column[e];
      all.value[first + e] = stage.value[e];
    }
  }
  isomdp_problem_set_sparse_transition(folded, ISOMDP_EVERY_STAGE, all.start, all.column,
                                       all.value);
  return ISOMDP_OK;
}

/* Collective. `table` and `part` have room for all stages, and `part` holds zeros. */
static void fold_usage(const Model *model, const Constraint *c, double *table, double *part,
                       Model *folded) {
  const int64_t pairs = model->mdp.pairs;
  const int width = model->limits.per_stage_count;
  gather_table(model, c, table);
  if (!c->per_stage)
    isomdp_problem_set_usage(folded, (int)model->mdp.horizon * width + c->slot, ISOMDP_EVERY_STAGE,
                             table);
  for (int k = 0; c->per_stage && k < model->mdp.horizon; k++) {
    copy_doubles(part + k * pairs, table + k * pairs, pairs);
    isomdp_problem_set_usage(folded, k * width + c->slot, ISOMDP_EVERY_STAGE, part);
    zero_doubles(part + k * pairs, pairs);
  }
}

Code model_fold(const Model *model, Model **folded) {
  const Mdp *mdp = &model->mdp;
  const int64_t count = limit_count(model);
  ScratchPool scratch = {0};
  TRY(isomdp_problem_create(model->context, ISOMDP_INFINITE, mdp->horizon * mdp->states,
                            mdp->actions, ISOMDP_MINIMIZE, folded));
  Model *self = *folded;
  double *table = TAKE(&scratch, double, (mdp->horizon + 1) * mdp->pairs);
  double *part = TAKE(&scratch, double, self->mdp.pairs);
  double *lower = TAKE(&scratch, double, count + model->limits.per_stage_count);
  double *upper = TAKE(&scratch, double, count + model->limits.per_stage_count);
  double *penalty = TAKE(&scratch, double, count + model->limits.per_stage_count);
  TRY(pool_agree(model->context, &scratch));
  if (model->limits.penalty) fold_limits(model, model->limits.penalty, penalty);
  copy_doubles(table, mdp->initial, mdp->states);
  isomdp_problem_set_initial(self, table);
  isomdp_problem_set_discount(self, mdp->discount);
  gather_table(model, NULL, table);
  isomdp_problem_set_payoff(self, ISOMDP_EVERY_STAGE, table);
  fold_limits(model, model->limits.lower, lower);
  fold_limits(model, model->limits.upper, upper);
  for (int r = 0; r < count; r++) {
    char name[NUMBER_SIZE];
    isomdp_problem_add_constraint(self, name_or_number(NULL, r, name), ISOMDP_PER_HORIZON,
                                  mdp->discount, NULL);
    isomdp_problem_set_limits(self, r, ISOMDP_EVERY_STAGE, lower[r] / folded_unit(model),
                              upper[r] / folded_unit(model));
    if (model->limits.penalty)
      isomdp_problem_set_penalty(self, r, ISOMDP_EVERY_STAGE,
                                 penalty[r] / fabs(model_price_unit(model)));
  }
  for (int n = 0; n < model->limits.constraint_count; n++)
    fold_usage(model, &model->limits.constraints[n], table, part, self);
  TRY(fold_transition(model, self));
  return isomdp_problem_assemble(self);
}
