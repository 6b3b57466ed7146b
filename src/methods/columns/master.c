#include "methods/columns/master.h"

#include <glpk.h>
#include <math.h>

/* The last columns differ by less than a floating-point simplex can tell, so its basis is handed to
 * GLPK's exact one. That takes only whole numbers exactly, hence this fixed-point unit. */
static const double unit = 0x1p56;

static double fixed(double value) { return rint(unit * fmin(fmax(value, -1e100), 1e100)); }

/* Costs are measured from the least one, in units of their least difference, as far as the
 * largest allows. */
typedef struct {
  double least, size;
} Origin;

static Origin cost_origin(const Master *self) {
  Origin origin = {self->cost ? INFINITY : 0, 0};
  for (int j = 0; self->cost && j < self->columns; j++)
    origin.least = fmin(origin.least, self->cost[j]);
  origin.size = INFINITY;
  for (int j = 0; self->cost && j < self->columns; j++)
    if (self->cost[j] > origin.least) origin.size = fmin(origin.size, self->cost[j] - origin.least);
  if (isinf(origin.size)) origin.size = 1;
  for (int j = 0; self->cost && j < self->columns; j++)
    origin.size = fmax(origin.size, 1e-80 * (self->cost[j] - origin.least));
  return origin;
}

/* The rows are the sides, and then the weights' sum. The last column is the common excess. */
static void build(const Master *self, Origin origin, glp_prob *lp) {
  glp_add_rows(lp, self->sides + 1);
  glp_add_cols(lp, self->columns + 1);
  for (int s = 1; s <= self->sides; s++) {
    glp_set_row_bnds(lp, s, GLP_UP, 0, self->cost ? ceil(unit * self->allowance) : 0);
    glp_set_rii(lp, s, 1 / unit);
  }
  glp_set_row_bnds(lp, self->sides + 1, GLP_FX, 1, 1);
  for (int s = 1; s <= self->sides + 1; s++) self->index[s] = s;
  for (int j = 0; j < self->columns; j++) {
    for (int s = 0; s < self->sides; s++)
      self->entry[s + 1] = fixed(self->excess[j * self->sides + s]);
    self->entry[self->sides + 1] = 1;
    glp_set_mat_col(lp, j + 1, self->sides + 1, self->index, self->entry);
    glp_set_col_bnds(lp, j + 1, GLP_LO, 0, 0);
    if (self->cost)
      glp_set_obj_coef(lp, j + 1, fixed((self->cost[j] - origin.least) / origin.size));
  }
  for (int s = 1; s <= self->sides; s++) self->entry[s] = -unit;
  glp_set_mat_col(lp, self->columns + 1, self->sides, self->index, self->entry);
  glp_set_col_bnds(lp, self->columns + 1, self->cost ? GLP_FX : GLP_LO, 0, 0);
  glp_set_obj_coef(lp, self->columns + 1, unit);
}

static bool optimise(glp_prob *lp) {
  glp_smcp options;
  glp_init_smcp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.it_lim = 20 * glp_get_num_cols(lp) + 100;
  (void)glp_simplex(lp, &options); /* only its basis matters */
  options.it_lim *= 100;
  if (glp_exact(lp, &options) != 0) {
    glp_std_basis(lp);
    if (glp_exact(lp, &options) != 0) return false;
  }
  return glp_get_status(lp) == GLP_OPT;
}

bool master_solve(Master *master) {
  const Origin origin = cost_origin(master);
  const int printing = glp_term_out(GLP_OFF);
  glp_prob *lp = glp_create_prob();
  build(master, origin, lp);
  const bool solved = optimise(lp);
  master->value = master->cost ? 0 : glp_get_col_prim(lp, master->columns + 1);
  for (int j = 0; solved && j < master->columns; j++) {
    master->weight[j] = fmax(glp_get_col_prim(lp, j + 1), 0);
    if (master->cost) master->value += master->weight[j] * master->cost[j];
  }
  for (int s = 0; solved && s < master->sides; s++)
    master->dual[s] = origin.size * fmax(-glp_get_row_dual(lp, s + 1), 0);
  glp_delete_prob(lp);
  glp_term_out(printing);
  return solved;
}
