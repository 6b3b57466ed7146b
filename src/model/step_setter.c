/* isomdp_problem_add_step(), which validates a step and forms each stage's product. */
#include <inttypes.h>
#include <limits.h>

#include "model/setter_faults.h"
#include "transition/sliced_transition.h"

/* A step as a caller gives it. */
typedef struct {
  int64_t outer, inner, count, rows, columns;
  const int64_t *start, *target;
  const double *probability;
  const int64_t *index;
} StepInput;

static Code check_sizes(const Model *model, const Steps *steps, const StepInput *in) {
  Context *context = model->context;
  if (steps->count == MOST_FACTORS)
    return BAD_INPUT(context, "there are more than the limit of %d steps", MOST_FACTORS);
  if (in->outer < 1 || in->inner < 1 || in->count < 1 || in->rows < 1 || in->columns < 1)
    return BAD_INPUT(
        context,
        "outer, inner, the rows, the columns and the number of matrices must each be at least 1");
  const double copies = (double)in->outer * (double)in->inner;
  if (copies * fmax((double)in->rows, (double)in->columns) > INT_MAX / 2.0 || in->count > INT_MAX)
    return BAD_INPUT(context, "it is too large: it has more than 2^30 rows or columns");
  const int64_t needed =
      steps->count ? factor_columns(steps->steps[steps->count - 1].factors) : model->mdp.pairs;
  if (copies * (double)in->rows != (double)needed)
    return BAD_INPUT(context, "it has %.0f rows, but %s %" PRId64 "%s", copies * (double)in->rows,
                     steps->count ? "the step before it has"
                                  : "the first step needs one for each of the",
                     needed, steps->count ? " columns" : " pairs of a state and an action");
  if (in->count > 1 && !in->index)
    return BAD_INPUT(
        context, "it has %" PRId64 " matrices, and no index that says which is used at each stage",
        in->count);
  if (in->count > 1 && model->mdp.stationary)
    return BAD_INPUT(context,
                     "it varies by stage, but with an infinite horizon every stage is the same");
  return ISOMDP_OK;
}

static Code copy_index(Model *model, const StepInput *in, Step *step) {
  int32_t *index = TAKE(&model->pool, int32_t, model->mdp.horizon);
  TRY(pool_check(model->context, &model->pool));
  for (int64_t k = 0; k < model->mdp.horizon; k++) {
    char number[NUMBER_SIZE];
    if (in->index[k] < 0 || in->index[k] >= in->count)
      return BAD_INPUT(model->context,
                       "the index at stage %.80s is %" PRId64 ", out of the range 0 to %" PRId64,
                       model_stage_text(model, k, number), in->index[k], in->count - 1);
    index[k] = (int32_t)in->index[k];
  }
  step->index = in->count > 1 ? index : NULL;
  return ISOMDP_OK;
}

static Code copy_targets(Model *model, const int64_t *given, Factor *factor, int *bad_row) {
  int32_t *target = TAKE(&model->pool, int32_t, factor->rows);
  TRY(pool_check(model->context, &model->pool));
  for (int r = 0; r < factor->rows; r++) {
    if (given[r] < 0 || given[r] >= factor->columns) {
      *bad_row = r;
      return BAD_INPUT(model->context, "it leads to %" PRId64 ", out of the range 0 to %d",
                       given[r], factor->columns - 1);
    }
    target[r] = (int32_t)given[r];
  }
  factor_set_targets(factor, target);
  return ISOMDP_OK;
}

static Code copy_matrix(Model *model, const StepInput *in, int64_t m, Factor *factor,
                        int *bad_row) {
  const MatrixInput input = {factor->rows,
                             factor->columns,
                             in->start ? in->start + m * in->rows : NULL,
                             in->target,
                             in->probability + (in->start ? 0 : m * in->rows * in->columns),
                             .end_row = factor->rows};
  ScratchPool scratch = {0};
  SparseMatrix draft;
  TRY(matrix_draft(model->context, &scratch, &input, &draft, bad_row));
  for (int r = 0; !draft.stochastic && r < draft.rows; r++) {
    double sum = 0;
    for (int64_t e = draft.start[r]; e < draft.start[r + 1]; e++) sum += draft.value[e];
    if (fabs(sum - 1) <= probability_tolerance) continue;
    *bad_row = r;
    return BAD_INPUT(model->context, "the probabilities sum to %.9g, not 1", sum);
  }
  factor_set_matrix(factor, &draft, &model->pool);
  return pool_check(model->context, &model->pool);
}

static Code copy_factors(Model *model, const StepInput *in, bool is_first, Step *step) {
  Context *context = model->context;
  const int actions = model->mdp.actions;
  Factor *factors = TAKE(&model->pool, Factor, in->count);
  TRY(pool_check(context, &model->pool));
  *step = (Step){(int)in->count, factors, NULL};
  for (int m = 0; m < step->count; m++) {
    int row = -1;
    factors[m] =
        (Factor){(int)in->outer, (int)in->inner, (int)in->rows, .columns = (int)in->columns};
    const Code code = in->probability
                          ? copy_matrix(model, in, m, &factors[m], &row)
                          : copy_targets(model, in->target + m * in->rows, &factors[m], &row);
    if (row >= 0 && is_first && in->rows == model->mdp.pairs)
      locate(context, code, "state %d, action %d", row / actions, row % actions);
    else if (row >= 0)
      locate(context, code, "row %d", row);
    TRY(step->count > 1 ? locate(context, code, "matrix %d", m) : code);
    if (is_first && !model->mdp.stationary)
      factor_order_by_action(&factors[m], actions, &model->pool);
    if (is_first && 8 * in->count <= model->mdp.horizon && !model->pool.exhausted)
      factors[m].slices = sliced_transition_create(&factors[m], actions, &model->pool);
  }
  return in->index ? copy_index(model, in, step) : pool_check(context, &model->pool);
}

static const void *transition_at(Schedule *schedule, int64_t stage) {
  const Steps *self = (const Steps *)schedule;
  return self->stages ? self->stages[schedule->varies ? stage : 0] : NULL;
}

/* Returns scratch that suffices for every choice of the steps' factors. */
static FactorScratch *create_scratch(const Steps *self, Pool *pool) {
  Factor worst[MOST_FACTORS];
  const Factor *factors[MOST_FACTORS];
  for (int n = 0; n < self->count; n++) {
    const Step *step = &self->steps[n];
    worst[n] = step->factors[0];
    for (const Factor *f = step->factors; f < step->factors + step->count; f++) {
      if (f->longest > worst[n].longest) worst[n].longest = f->longest;
      if (!f->by_action) worst[n].by_action = NULL;
    }
    factors[n] = &worst[n];
  }
  return factor_scratch_create(factors, self->count, pool);
}

/* Stages that have the same factors share one product. */
static Code form_products(Model *model, Steps *self) {
  Pool *pool = &model->pool;
  const int64_t stages = self->schedule.varies ? model->mdp.horizon : 1;
  const int own[] = {model->layout.first_state * model->mdp.actions,
                     model->layout.end_state * model->mdp.actions};
  FactorScratch *scratch = create_scratch(self, pool);
  const Factor *factors[MOST_FACTORS];
  Interner products = {0};
  self->stages = TAKE(pool, const Transition *, stages);
  for (int64_t k = 0; self->stages && k < stages; k++) {
    for (int n = 0; n < self->count; n++)
      factors[n] = self->steps[n].factors + (self->steps[n].index ? self->steps[n].index[k] : 0);
    const void **known = interner_find(
        &products, pool, hash_bytes(factors, sizeof(const Factor *) * (size_t)self->count, 0));
    if (!known) break;
    if (!*known) *known = factored_transition_create(factors, self->count, own, scratch, pool);
    self->stages[k] = *known;
  }
  if (model->mdp.stationary && self->stages)
    self->all_rows = factored_transition_create(factors, self->count, (int[]){0, model->mdp.pairs},
                                                scratch, pool);
  return pool_check(model->context, pool);
}

static Code add_step(Model *model, const Steps *earlier, const StepInput *input) {
  const bool is_given =
      input->start ? input->target && input->probability : !input->target != !input->probability;
  TRY(check_open(model, is_given ? input : NULL));
  Steps *self = TAKE(&model->pool, Steps, 1);
  TRY(pool_check(model->context, &model->pool));
  *self = earlier ? *earlier : (Steps){.schedule.at = transition_at};
  self->stages = NULL;
  TRY(check_sizes(model, self, input));
  Step *step = &self->steps[self->count];
  TRY(copy_factors(model, input, self->count++ == 0, step));
  self->schedule.varies |= step->index != NULL;
  model->mdp.transition = (Staged){.schedule = &self->schedule};
  model->is_adding_steps = true;
  return factor_columns(step->factors) == model->mdp.states ? form_products(model, self)
                                                            : ISOMDP_OK;
}

Code isomdp_problem_add_step(Model *problem, int64_t outer, int64_t inner, int64_t matrices,
                             int64_t rows, int64_t columns, const int64_t *start,
                             const int64_t *target, const double *probability,
                             const int64_t *index) {
  const Steps *earlier = problem->is_adding_steps ? staged_steps(&problem->mdp.transition) : NULL;
  const StepInput input = {outer, inner,  matrices,    rows, columns,
                           start, target, probability, index};
  const Code code = add_step(problem, earlier, &input);
  return remember(
      problem, locate(problem->context, code, "transition, step %d", earlier ? earlier->count : 0));
}
