#include "oracle.h"

#include <glpk.h>

typedef struct {
  glp_prob *lp;
  int *index;
  double *value;
  int length;
  double most;   /* entries are cut to this size */
  double weight; /* of the costs */
} Builder;

static void add_entry(Builder *self, int column, double value) {
  if (value == 0) return;
  self->index[++self->length] = column + 1;
  /* GLPK aborts on the largest usages. One of 1e150 already admits no mass that could show. */
  const double most = fmin(self->most, 1e150);
  self->value[self->length] = fmin(fmax(value, -most), most);
}

static void end_row(Builder *self, int type, double limit) {
  const int row = glp_add_rows(self->lp, 1);
  glp_set_mat_row(self->lp, row, self->length, self->index, self->value);
  glp_set_row_bnds(self->lp, row, type, limit, limit);
  self->length = 0;
}

double oracle_scale(const DrawnLimit *limit, double value) {
  return fmax(fabs(value), 0.01 * limit->typical);
}

static void add_flow_rows(Builder *self, const Draw *draw) {
  for (int state = 0; state < (draw->horizon + 1) * draw->states; state++) {
    const int k = state / draw->states;
    const int x = state % draw->states;
    for (int j = (k - 1) * draw->pairs; k > 0 && j < k * draw->pairs; j++)
      add_entry(self, j, -draw->transition[j * draw->states + x]);
    for (int u = 0; u < draw->actions; u++) add_entry(self, state * draw->actions + u, 1);
    end_row(self, GLP_FX, k == 0 ? draw->initial[x] : 0);
  }
}

/* side * (use - limit) / scale is at most the column after the occupation measure or, for a soft
 * limit, a column of its own. */
static void add_limit_row(Builder *self, const Draw *draw, const DrawnLimit *limit, int r,
                          double side) {
  const int columns = (draw->horizon + 1) * draw->pairs;
  const double value = side > 0 ? limit->upper[r] : limit->lower[r];
  if (isinf(value)) return;
  const double scale = oracle_scale(limit, value);
  /* The row of a penalty is not scaled up, or it would overflow. */
  const double factor = side / (draw->penalised ? fmax(scale, 1) : scale);
  for (int j = 0; j < columns; j++) {
    const int k = j / draw->pairs;
    if (!limit->per_stage || k == r)
      add_entry(self, j, factor * pow(limit->discount, k) * limit->usage[j]);
  }
  int relief = columns;
  if (limit->penalty && limit->penalty[r] < INFINITY) {
    relief = glp_add_cols(self->lp, 1) - 1;
    glp_set_col_bnds(self->lp, relief + 1, GLP_LO, 0, 0);
    glp_set_obj_coef(self->lp, relief + 1, self->weight * limit->penalty[r] * scale);
  }
  add_entry(self, relief, -fabs(factor) * scale);
  end_row(self, GLP_UP, factor * value);
}

/* A negative allowance asks for the least one. */
static glp_prob *build(const Draw *draw, double allowance, double unit, double most) {
  const int columns = (draw->horizon + 1) * draw->pairs;
  Pool pool = {0};
  Builder self = {glp_create_prob(),
                  TAKE(&pool, int, columns + 2),
                  TAKE(&pool, double, columns + 2),
                  0,
                  most,
                  allowance < 0 ? 0 : 1 / unit};
  glp_add_cols(self.lp, columns + 1);
  for (int j = 0; j < columns; j++) {
    const int k = j / draw->pairs;
    glp_set_col_bnds(self.lp, j + 1, isinf(draw->cost[j]) ? GLP_FX : GLP_LO, 0, 0);
    if (allowance >= 0 && isfinite(draw->cost[j]))
      glp_set_obj_coef(self.lp, j + 1,
                       fmax(fmin(pow(draw->discount, k) * draw->cost[j] / unit, most), -most));
  }
  glp_set_col_bnds(self.lp, columns + 1, allowance < 0 ? GLP_LO : GLP_FX, fmax(allowance, 0), 0);
  glp_set_obj_coef(self.lp, columns + 1,
                   allowance < 0 ? (draw->penalised && isinf(most) ? 1 / unit : 1) : 0);
  add_flow_rows(&self, draw);
  for (const DrawnLimit *limit = draw->limits; limit < draw->limits + draw->limit_count; limit++)
    for (int r = 0; r < 2 * draw_rows(draw, limit); r++)
      add_limit_row(&self, draw, limit, r / 2, r % 2 ? 1 : -1);

  pool_free(&pool);
  return self.lp;
}

/* The exact simplex takes only whole numbers exactly, so each row is scaled by a power of two. */
static void make_whole(glp_prob *lp, int row, int *index, double *value) {
  const int length = glp_get_mat_row(lp, row, index, value);
  const double limit = glp_get_row_ub(lp, row);
  int least = limit != 0 ? ilogb(limit) : 0;
  int most = least;
  for (int e = 1; e <= length; e++) {
    if (ilogb(value[e]) < least) least = ilogb(value[e]);
    if (ilogb(value[e]) > most) most = ilogb(value[e]);
  }
  const int power = (int)fmax(fmin(fmin(53 - least, 100), 1000 - most), 0);
  for (int e = 1; e <= length; e++) value[e] = ldexp(value[e], power);
  glp_set_mat_row(lp, row, length, index, value);
  glp_set_row_bnds(lp, row, glp_get_row_type(lp, row), ldexp(limit, power), ldexp(limit, power));
}

/* The floating-point simplex cannot take penalties. It finds a first basis with them cut short. */
static glp_prob *with_penalties(const Draw *draw, double allowance, double unit, glp_prob *cut) {
  glp_prob *lp = build(draw, allowance, unit, INFINITY);
  Pool pool = {0};
  int *index = TAKE(&pool, int, glp_get_num_cols(lp) + 1);
  double *value = TAKE(&pool, double, glp_get_num_cols(lp) + 1);
  for (int r = 1; r <= glp_get_num_rows(lp); r++) make_whole(lp, r, index, value);
  pool_free(&pool);
  for (int r = 1; r <= glp_get_num_rows(lp); r++) glp_set_row_stat(lp, r, glp_get_row_stat(cut, r));
  for (int j = 1; j <= glp_get_num_cols(lp); j++) glp_set_col_stat(lp, j, glp_get_col_stat(cut, j));
  glp_delete_prob(cut);
  return lp;
}

static double solve(const Draw *draw, double allowance, bool exact) {
  const int columns = (draw->horizon + 1) * draw->pairs;
  double unit = draw->typical;
  glp_prob *lp = build(draw, allowance, unit, draw->penalised ? 1e6 : INFINITY);
  glp_smcp options;
  glp_init_smcp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.tol_bnd = options.tol_dj = 1e-10;
  options.it_lim = 20 * columns + 1000;
  int failure = glp_simplex(lp, &options);
  if (draw->penalised) {
    /* A large objective keeps the reduced costs from underflowing as GLPK compares them. */
    unit = 0x1p-200;
    for (int j = 0; j < columns; j++)
      if (allowance >= 0 && isfinite(draw->cost[j]))
        unit = fmax(unit, 0x1p-1000 * fabs(draw->cost[j]));
    lp = with_penalties(draw, allowance, unit, lp);
  }
  for (int attempt = 0; exact && attempt < 2; attempt++) {
    failure = glp_exact(lp, &options);
    if (!failure) break;
    glp_std_basis(lp);
  }
  const bool solved = !failure && glp_get_status(lp) == GLP_OPT;
  const double optimum =
      solved ? glp_get_obj_val(lp) * (allowance < 0 && !draw->penalised ? 1 : unit) : NAN;
  glp_delete_prob(lp);
  return optimum;
}

double oracle_violation(const Draw *draw, bool exact) { return solve(draw, -1, exact); }

double oracle_cost(const Draw *draw, double allowance, bool exact) {
  return solve(draw, allowance, exact);
}
