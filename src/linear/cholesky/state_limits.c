/* Static condensation of the limits on single states. With the kept rows K of A, and an eliminated
 * row g whose right-hand side is s, a solve has these two steps around the reduced system:
 *
 *     before:  rhs -= K D g s / pivot
 *     after:   y = (s - g' D K' x) / pivot
 */
#include "linear/cholesky/state_limits.h"

static int count_eliminated(const Model *model) {
  int count = 0;
  for (int n = 0; n < model->limits.constraint_count; n++)
    count += model->limits.constraints[n].owns_state;
  return 8 * count >= model->mdp.states ? count : 0;
}

int state_limits_kept(const Model *model) {
  return model->mdp.states + model->limits.per_stage_count - count_eliminated(model);
}

StateLimits state_limits_create(const StandardLp *lp, Pool *pool) {
  const Model *model = lp->model;
  const int count = count_eliminated(model);
  const int kept = state_limits_kept(model);
  const int64_t stages = count > 0 ? model->layout.count : 0;
  const StateLimits self = {.lp = lp,
                            .count = count,
                            .constraint = TAKE(pool, int, count),
                            .kept = kept,
                            .row = TAKE(pool, int, model->limits.constraint_count),
                            .inverse = TAKE(pool, double, stages *count),
                            .equations = TAKE(pool, double, count > 0 ? lp->equations : 0),
                            .rhs = TAKE(pool, double, stages *kept),
                            .x = TAKE(pool, double, stages *kept)};
  for (int n = 0, l = 0, row = model->mdp.states;
       !pool->exhausted && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const bool eliminated = count > 0 && c->owns_state;
    self.row[n] = c->per_stage && !eliminated ? row++ : -1;
    if (eliminated) self.constraint[l++] = n;
  }
  return self;
}

/* One eliminated limit at one stage. Its row of A is `coefficient` times `usage`. */
typedef struct {
  const Row *usage;
  double coefficient;
  const double *metric; /* of the stage */
  int64_t limit, equation;
  double *inverse;
} StateLimit;

INLINE StateLimit limit_at(const StateLimits *self, int64_t i, int l) {
  const StandardLp *lp = self->lp;
  const Model *model = lp->model;
  const Constraint *c = &model->limits.constraints[self->constraint[l]];
  return (StateLimit){model_usage(model, c, i),
                      lp_coefficient(lp, i, self->constraint[l]),
                      lp->metric + i * model->mdp.pairs,
                      model_limit_index(model, c, i),
                      i * lp->block + model->mdp.states + c->slot,
                      self->inverse + i * self->count + l};
}

/* Returns entry e of D g. */
INLINE double weighted(const StateLimit *limit, int e) {
  return limit->coefficient * limit->usage->value[e] * limit->metric[row_column(limit->usage, e)];
}

/* Returns g' D pair. */
INLINE double weighted_dot(const StateLimit *limit, const double *pair) {
  double sum = 0;
  for (int e = 0; e < limit->usage->length; e++)
    sum += weighted(limit, e) * pair[row_column(limit->usage, e)];
  return sum;
}

/* pair += amount * D g */
INLINE void add_weighted(const StateLimit *limit, double amount, double *pair) {
  for (int e = 0; e < limit->usage->length; e++)
    pair[row_column(limit->usage, e)] += amount * weighted(limit, e);
}

void state_limits_factor(const StateLimits *limits, double shift) {
  const StandardLp *lp = limits->lp;
  for (int64_t i = 0; i < lp->model->layout.count; i++)
    for (int l = 0; l < limits->count; l++) {
      const StateLimit limit = limit_at(limits, i, l);
      double pivot = lp_slack_diagonal(lp, limit.limit);
      for (int e = 0; e < limit.usage->length; e++)
        pivot += weighted(&limit, e) * limit.coefficient * limit.usage->value[e];
      *limit.inverse = 1 / ((1 + shift) * pivot);
    }
}

void state_limits_relieve(const StateLimits *limits, int64_t i, double *pair) {
  for (int l = 0; l < limits->count; l++) {
    const StateLimit limit = limit_at(limits, i, l);
    add_weighted(&limit, -*limit.inverse * limit.coefficient * row_dot(limit.usage, pair), pair);
  }
}

double state_limits_moves(const StateLimits *limits, int64_t i, int l, double *moves) {
  const StateLimit limit = limit_at(limits, i, l);
  for (int e = 0; e < limit.usage->length; e++) {
    const Row row =
        transition_row(model_transition(limits->lp->model, i), row_column(limit.usage, e));
    row_add(moves, weighted(&limit, e), &row);
  }
  return *limit.inverse;
}

/* Copies the kept equations of all stages from `whole` to `kept`, or back. */
static void copy_kept(const StateLimits *self, double *whole, double *kept, bool back) {
  const Model *model = self->lp->model;
  const int states = model->mdp.states;
  for (int64_t i = 0; i < model->layout.count; i++, whole += self->lp->block, kept += self->kept) {
    copy_doubles(back ? whole : kept, back ? kept : whole, states);
    for (int n = 0; n < model->limits.constraint_count; n++) {
      if (self->row[n] < 0) continue;
      double *ends[] = {kept + self->row[n], whole + states + model->limits.constraints[n].slot};
      *ends[back] = *ends[!back];
    }
  }
}

void state_limits_reduce(const StateLimits *limits, const double *whole_rhs, double *work) {
  const StandardLp *lp = limits->lp;
  const Model *model = lp->model;
  zero_doubles(work, lp->variables);
  for (int64_t i = 0; i < model->layout.count; i++)
    for (int l = 0; l < limits->count; l++) {
      const StateLimit limit = limit_at(limits, i, l);
      add_weighted(&limit, -*limit.inverse * whole_rhs[limit.equation],
                   work + i * model->mdp.pairs);
    }
  lp_multiply(lp, work, limits->equations);
  add_scaled(limits->equations, 1, whole_rhs, model->layout.count * lp->block);
  copy_kept(limits, limits->equations, limits->rhs, false);
}

void state_limits_expand(const StateLimits *limits, const double *whole_rhs, double *work,
                         double *whole_x) {
  const StandardLp *lp = limits->lp;
  const Model *model = lp->model;
  zero_doubles(limits->equations, lp->equations);
  copy_kept(limits, limits->equations, limits->x, true);
  lp_multiply_transpose(lp, limits->equations, work);
  copy_doubles(whole_x, limits->equations, model->layout.count * lp->block);
  for (int64_t i = 0; i < model->layout.count; i++)
    for (int l = 0; l < limits->count; l++) {
      const StateLimit limit = limit_at(limits, i, l);
      whole_x[limit.equation] =
          *limit.inverse *
          (whole_rhs[limit.equation] - weighted_dot(&limit, work + i * model->mdp.pairs));
    }
}
