/* The parts of a problem, as every rank can read them back. */
#include "isomdp/parts.h"

#include <inttypes.h>

#include "model/stationary_model.h"

static const Constraint *constraint_at(const Model *model, int index) {
  return index >= 0 && index < model->limits.constraint_count ? &model->limits.constraints[index]
                                                              : NULL;
}

bool isomdp_problem_varies(const Model *problem, int part) {
  const Constraint *c = constraint_at(problem, part);
  return model_varies(problem,
                      c ? &c->usage
                        : (part == ISOMDP_PAYOFF ? &problem->mdp.cost : &problem->mdp.transition));
}

static Code check_stage(const Model *model, int64_t stage, int64_t stages) {
  if (!model->assembled) return BAD_INPUT(model->context, "the problem is not assembled");
  return stage >= 0 && stage < stages
             ? ISOMDP_OK
             : BAD_INPUT(model->context, "the stages are 0 to %" PRId64, stages - 1);
}

Code isomdp_problem_table(const Model *problem, int part, int64_t stage, double *table) {
  const Layout *layout = &problem->layout;
  const Mdp *mdp = &problem->mdp;
  const Constraint *c = constraint_at(problem, part);
  const int64_t i = layout_local(layout, stage);
  TRY(check_stage(problem, stage, model_stages(problem)));
  if (!c && part != ISOMDP_PAYOFF)
    return BAD_INPUT(problem->context, "there is no constraint %d", part);
  if (i >= 0 && i < layout->count) {
    const double *cost = c ? NULL : model_cost(problem, i);
    if (c) row_expand(staged_at(layout, &c->usage, i), mdp->pairs, table);
    for (int j = 0; cost && j < mdp->pairs; j++) table[j] = mdp->sign * cost[j] + 0.0;
  }
  layout_share_stage(layout, stage, table, sizeof *table * (size_t)mdp->pairs);
  return ISOMDP_OK;
}

Code isomdp_problem_transition(const Model *problem, int64_t stage, int64_t *entries,
                               int64_t *start, int64_t *target, double *probability) {
  ScratchPool pool = {0};
  RowLists rows;
  TRY(check_stage(problem, stage, problem->mdp.horizon));
  TRY((problem->mdp.stationary ? stationary_gather_rows : model_row_lists)(problem, &pool, &rows));
  if (!problem->mdp.stationary) model_share_transition(problem, stage, &rows);
  *entries = rows.start[problem->mdp.pairs];
  if (!start) return ISOMDP_OK;
  memcpy(start, rows.start, sizeof *start * ((size_t)problem->mdp.pairs + 1));
  memcpy(target, rows.column, sizeof *target * (size_t)*entries);
  copy_doubles(probability, rows.value, *entries);
  return ISOMDP_OK;
}

void isomdp_problem_all_limits(const Model *problem, int constraint, double *limits) {
  const Constraint *c = constraint_at(problem, constraint);
  if (!c) return;
  const int64_t count = c->per_stage ? problem->mdp.horizon : 1;
  for (int64_t k = 0; k < count; k++) {
    const int64_t stage = c->per_stage ? k : ISOMDP_EVERY_STAGE;
    isomdp_problem_limits(problem, constraint, stage, &limits[3 * k], &limits[3 * k + 1]);
    limits[3 * k + 2] = isomdp_problem_penalty(problem, constraint, stage);
    if (c->per_stage) layout_share_stage(&problem->layout, k, limits + 3 * k, 3 * sizeof *limits);
  }
}

double isomdp_problem_constraint_discount(const Model *problem, int constraint) {
  const Constraint *c = constraint_at(problem, constraint);
  return c ? c->discount : NAN;
}

const int32_t *isomdp_problem_stage_groups(const Model *problem, int constraint) {
  const Constraint *c = constraint_at(problem, constraint);
  return c ? c->groups.of_stage : NULL;
}

const double *isomdp_problem_initial(const Model *problem) { return problem->mdp.initial; }

const double *isomdp_problem_observations(const Model *problem) {
  return problem->mdp.observations;
}

bool isomdp_problem_has_ended(const Model *problem, int64_t state) {
  return state >= 0 && state < problem->mdp.states &&
         model_ending(problem, (int)state) != RUN_GOES_ON;
}
