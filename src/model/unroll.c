/* Stage k of the unrolled problem has the data of stage k mod T. The owner of each of those T
 * stages broadcasts its tables, and the setters keep them once for all periods. They also record a
 * failure for the assembly to report, so no rank leaves the exchange early. */
#include "model/unroll.h"

#include <float.h>

#include "model/stationary_model.h"
#include "model/steps.h"

typedef struct {
  const Model *model;
  Model *copy;
  double *table;  /* [X*U] */
  RowLists rows;  /* with room for the largest transition */
  int64_t *group; /* by stage of the copy */
} Unrolling;

/* Under long-run average cost the objective is for a stage, and a total for a period. */
static double weight_of(const Model *model, const Constraint *c, int64_t stages) {
  if (isomdp_problem_criterion(model) != ISOMDP_AVERAGE || (c && c->per_stage)) return 1;
  return (c ? (double)model->mdp.horizon : 1) / (double)stages;
}

double unrolled_price_factor(const Model *model, const Constraint *c, int64_t stages) {
  return weight_of(model, NULL, stages) / weight_of(model, c, stages);
}

/* Collective. Stores the weighted payoff, or a usage, of one of the model's stages in `table`. */
static void share_table(const Unrolling *self, const Constraint *c, int64_t stage) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  const int64_t i = layout_local(&model->layout, stage);
  const double weight = (c ? 1 : mdp->sign) * weight_of(model, c, self->copy->mdp.horizon);
  zero_doubles(self->table, mdp->pairs);
  if (layout_decides(&model->layout, stage) && c)
    row_add(self->table, weight, staged_at(&model->layout, &c->usage, i));
  for (int j = 0; layout_decides(&model->layout, stage) && !c && j < mdp->pairs; j++) {
    const double cost = model_cost(mdp->stationary ? model->viable : model, i)[j];
    self->table[j] = mdp->is_probability && cost < INFINITY ? 0 : weight * cost;
  }
  layout_share_stage(&model->layout, stage, self->table, sizeof(double) * (size_t)mdp->pairs);
}

/* Collective. Copies the payoff, or the usage of constraint n. */
static void copy_tables(const Unrolling *self, int n) {
  const Model *model = self->model;
  const Constraint *c = n < 0 ? NULL : &model->limits.constraints[n];
  const bool varies = model_varies(model, c ? &c->usage : &model->mdp.cost);
  const int64_t period = varies ? model->mdp.horizon : 1;
  const int64_t stages = varies ? self->copy->mdp.horizon : 1;
  for (int64_t stage = 0; stage < period && stage < stages; stage++) {
    share_table(self, c, stage);
    for (int64_t k = stage; k < stages; k += period) {
      const int64_t at = varies ? k : ISOMDP_EVERY_STAGE;
      if (c) isomdp_problem_set_usage(self->copy, n, at, self->table);
      if (!c) isomdp_problem_set_payoff(self->copy, at, self->table);
    }
  }
}

/* Collective. A discounted per-stage limit is shared among the periods by their weights. */
static void copy_limits(const Unrolling *self, int n) {
  const Model *model = self->model;
  const Constraint *c = &model->limits.constraints[n];
  for (int64_t stage = 0; stage < (c->per_stage ? model->mdp.horizon : 1); stage++) {
    const int64_t own = c->per_stage ? stage : ISOMDP_EVERY_STAGE;
    double limits[] = {0, 0, isomdp_problem_penalty(model, n, own)};
    isomdp_problem_limits(model, n, own, limits, limits + 1);
    layout_share_stage(&model->layout, stage, limits, sizeof limits);
    const double penalty = limits[2] / fabs(model_price_unit(model)) *
                           unrolled_price_factor(model, c, self->copy->mdp.horizon);
    if (!c->per_stage) {
      isomdp_problem_set_limits(self->copy, n, ISOMDP_EVERY_STAGE, limits[0], limits[1]);
      isomdp_problem_set_penalty(self->copy, n, ISOMDP_EVERY_STAGE, penalty);
    }
    for (int64_t k = stage; c->per_stage && k < self->copy->mdp.horizon; k += model->mdp.horizon) {
      const double share =
          fmax(pow(c->discount, (double)(k - stage)), DBL_MIN) / model_periods(model);
      isomdp_problem_set_limits(self->copy, n, k, share * limits[0], share * limits[1]);
      if (c->is_soft) isomdp_problem_set_penalty(self->copy, n, k, penalty);
    }
  }
}

/* Collective. */
static void copy_constraint(const Unrolling *self, int n) {
  const Constraint *c = &self->model->limits.constraints[n];
  if (c->groups.count == 0) {
    isomdp_problem_add_constraint(
        self->copy, c->name, isomdp_problem_constraint_scope(self->model, n), c->discount, NULL);
  } else if (c->group == 0) {
    for (int64_t k = 0; k < self->copy->mdp.horizon; k++)
      self->group[k] = c->groups.of_stage[k % self->model->mdp.horizon];
    isomdp_problem_add_grouped_constraint(self->copy, c->groups.name, c->groups.count, self->group,
                                          c->discount, NULL);
  }
  if (c->group == 0) copy_tables(self, n);
  copy_limits(self, n);
}

/* Every rank has the products of all stages, so the copy only lists them again. */
static Code repeat_steps(const Unrolling *self, const Steps *steps) {
  Model *copy = self->copy;
  const int64_t stages = steps->schedule.varies ? copy->mdp.horizon : 1;
  Steps *repeated = TAKE(&copy->pool, Steps, 1);
  const Transition **listed = TAKE(&copy->pool, const Transition *, stages);
  TRY(pool_check(copy->context, &copy->pool));
  for (int64_t k = 0; k < stages; k++)
    listed[k] = steps->all_rows ? steps->all_rows : steps->stages[k % self->model->mdp.horizon];
  *repeated = *steps;
  repeated->stages = listed;
  copy->mdp.transition = (Staged){.schedule = &repeated->schedule};
  return ISOMDP_OK;
}

/* Collective. */
static Code copy_transition(Unrolling *self, Pool *scratch) {
  const Model *model = self->model->mdp.stationary ? self->model->viable : self->model;
  const Staged *staged = &model->mdp.transition;
  const RowLists *rows = &self->rows;
  if (!any_rank(model->context, !staged->schedule || staged->own))
    return agree(model->context, repeat_steps(self, staged_steps(staged)));
  TRY(model->mdp.stationary ? stationary_gather_rows(model, scratch, &self->rows)
                            : model_row_lists(model, scratch, &self->rows));
  const bool varies = model_varies(model, staged);
  const int64_t stages = varies ? self->copy->mdp.horizon : 1;
  for (int64_t stage = 0; stage < model->mdp.horizon && stage < stages; stage++) {
    if (!model->mdp.stationary) model_share_transition(model, stage, rows);
    for (int64_t k = stage; k < stages; k += model->mdp.horizon)
      isomdp_problem_set_sparse_transition(self->copy, varies ? k : ISOMDP_EVERY_STAGE, rows->start,
                                           rows->column, rows->value);
  }
  return ISOMDP_OK;
}

Code model_unroll(const Model *model, int64_t stages, Model **unrolled) {
  const Mdp *mdp = &model->mdp;
  ScratchPool scratch = {0};
  TRY(isomdp_problem_create(model->context, stages, mdp->states, mdp->actions,
                            isomdp_problem_goal(model), unrolled));
  Model *copy = *unrolled;
  Unrolling self = {model, copy, TAKE(&scratch, double, mdp->pairs),
                    .group = TAKE(&scratch, int64_t, stages)};
  TRY(pool_agree(model->context, &scratch));
  copy->names = model->names;
  copy->names.stages = NULL;
  copy->mdp.initial = mdp->initial;
  copy->mdp.count = mdp->count;
  copy->mdp.population = mdp->population;
  copy->mdp.discount = mdp->discount;
  copy->source = model->source;
  copy->inputs = model->inputs;
  copy->input_count = model->input_count;
  for (int x = 0; mdp->is_probability && x < mdp->states; x++) self.table[x] = mdp->goal[x];
  if (mdp->is_probability) isomdp_problem_set_terminal(copy, self.table);
  copy_tables(&self, -1);
  for (int n = 0; n < model->limits.constraint_count; n++) copy_constraint(&self, n);
  TRY(copy_transition(&self, &scratch));
  return isomdp_problem_assemble(copy);
}
