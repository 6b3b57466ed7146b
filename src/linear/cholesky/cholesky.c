/* Block elimination of a bordered system, where T is block tridiagonal and the border E and the
 * corner C belong to the whole-horizon rows:
 *
 *     [ T   E ] [ x ]   [ r ]        (C - E' T^-1 E) y = s - E' T^-1 r
 *     [ E'  C ] [ y ] = [ s ]        x = T^-1 r - T^-1 E y
 *
 * T^-1 E is stored, so a solve needs only one solve with T. */
#include "linear/cholesky/cholesky.h"

#include "base/stop.h"

static int64_t block_chain_length(const StandardLp *lp) {
  return lp->model->layout.count * lp->block;
}

void cholesky_create(const StandardLp *lp, Pool *pool, double *work, Cholesky *cholesky) {
  const int64_t totals = lp->model->limits.total_count;
  const int64_t border = padded(totals);
  *cholesky = (Cholesky){.border = (int)border,
                         .responses = TAKE(pool, double, totals *block_chain_length(lp)),
                         .schur = {TAKE(pool, double, border *border), border},
                         .triangle = TAKE(pool, double, triangle_length(border)),
                         .tail = TAKE(pool, double, border),
                         .column = TAKE(pool, double, totals ? lp->equations : 0)};
  cholesky->work = work;
  block_chain_create(lp, pool, &cholesky->chain);
}

double cholesky_memory(const Model *model) {
  const double size = (double)padded(state_limits_kept(model));
  const double stage = size * (size + LANES) / 2 + size * (model->limits.total_count + 1);
  return sizeof(double) * ((double)model->layout.count * stage + 16 * size * size);
}

/* Only the first and the last rank are counted, because the layout gives an inner rank fewer stages
 * to offset its extra work. */
double cholesky_seconds(const Model *model) {
  const Layout *layout = &model->layout;
  const double size = state_limits_kept(model);
  const double solves = 1 + 0.4 * model->limits.total_count;
  const double stage = size * size * (0.8 * solves + 0.008 * size);
  const double entries = (1 + solves) * model_transition_entries(model);
  const bool at_end = layout_owns_start(layout) || layout_owns_end(layout);
  return at_end ? 1e-9 * (stage * (double)layout->count + entries) : 0;
}

/* Solves with T, the equations of the stages without the border. */
static void solve_stages(const Cholesky *self, const double *rhs, double *x) {
  const StateLimits *eliminated = &self->chain.blocks.eliminated;
  if (eliminated->count == 0) {
    block_chain_solve(&self->chain, rhs, x);
    return;
  }
  state_limits_reduce(eliminated, rhs, self->work);
  block_chain_solve(&self->chain, eliminated->rhs, eliminated->x);
  state_limits_expand(eliminated, rhs, self->work, x);
}

/* Stores the column of A D A' of whole-horizon constraint n in `column`. */
KERNEL static void border_column(Cholesky *self, int n) {
  const StandardLp *lp = self->chain.blocks.lp;
  const Model *model = lp->model;
  const Constraint *c = &model->limits.constraints[n];
  for (int64_t i = 0; i < model->layout.count; i++)
    lp_weighted_usage(lp, i, n, self->work + i * model->mdp.pairs);
  zero_doubles(self->work + lp->occupied, lp->variables - lp->occupied);
  const int64_t r = model_limit_index(model, c, 0);
  if (layout_owns_end(&model->layout)) self->work[lp_slack(lp, 0, r)] = lp_slack_diagonal(lp, r);
  lp_multiply(lp, self->work, self->column);
}

/* Forms the Schur complement C - E' T^-1 E, and factors it on every rank. */
KERNEL static bool factor_border(Cholesky *self, double shift) {
  const StandardLp *lp = self->chain.blocks.lp;
  const Model *model = lp->model;
  const int64_t length = block_chain_length(lp);
  dense_zero(self->schur, self->border, self->border);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    if (model->limits.constraints[n].per_stage) continue;
    const int g = model->limits.constraints[n].slot;
    if (any_rank(model->context, stop_is_overdue(model->context))) return false;
    border_column(self, n);
    solve_stages(self, self->column, self->responses + g * length);
    for (int h = 0; h <= g; h++) {
      const double corner = layout_owns_end(&model->layout) ? self->column[length + h] : 0;
      self->schur.data[h * self->schur.stride + g] =
          (h == g ? 1 + shift : 1) * corner -
          dot(self->column, self->responses + h * length, length);
    }
  }
  sum_over_ranks(model->context, self->schur.data, self->border * self->border);
  for (int g = model->limits.total_count; g < self->border; g++)
    self->schur.data[g * (self->schur.stride + 1)] = 1;
  double failed = !dense_factor(self->schur, self->border);
  max_over_ranks(model->context, &failed, 1);
  triangle_pack((Triangle){self->triangle, false}, self->schur, self->border);
  return failed == 0;
}

bool cholesky_factor(Cholesky *cholesky, double shift) {
  return block_chain_factor(&cholesky->chain, shift) &&
         (cholesky->border == 0 || factor_border(cholesky, shift));
}

KERNEL void cholesky_solve(const Cholesky *cholesky, const double *rhs, double *x) {
  const StandardLp *lp = cholesky->chain.blocks.lp;
  const Model *model = lp->model;
  const int64_t length = block_chain_length(lp);
  const bool last = layout_owns_end(&model->layout);
  double *tail = cholesky->tail;
  solve_stages(cholesky, rhs, x);
  if (cholesky->border == 0) return;
  zero_doubles(tail, cholesky->border);
  for (int g = 0; g < model->limits.total_count; g++)
    tail[g] = (last ? rhs[length + g] : 0) - dot(cholesky->responses + g * length, rhs, length);
  sum_over_ranks(model->context, tail, model->limits.total_count);
  triangle_solve((Triangle){cholesky->triangle, false}, cholesky->triangle, cholesky->border, tail);
  for (int g = 0; g < model->limits.total_count; g++)
    add_scaled(x, -tail[g], cholesky->responses + g * length, length);
  if (last) copy_doubles(x + length, tail, model->limits.total_count);
}
