/* Where several limits block each other's moves: the stage as an integer program, for GLPK. */
#include <glpk.h>

#include "plan/allotment.h"

/* The search ends by its own count of steps, and so in the same way on every machine. */
enum { STEPS_TO_IMPROVE = 500, STEPS_TO_FIND = 200000 };

typedef struct {
  int taken, most;
} Steps;

static void count_step(glp_tree *tree, void *data) {
  Steps *steps = data;
  if (glp_ios_reason(tree) != GLP_ISELECT) return;
  const bool found = glp_mip_status(glp_ios_get_prob(tree)) == GLP_FEAS;
  if (++steps->taken > (found ? STEPS_TO_IMPROVE : steps->most)) glp_ios_terminate(tree);
}

/* GLPK numbers from 1. */
typedef struct {
  Allotment *allotment;
  glp_prob *program;
  int *pair;  /* of each column */
  int *row;   /* of each constraint, or 0 */
  int *index; /* one column's entries */
  double *value;
  bool with_lower;
} Search;

static double usage_unit(const Search *self, int n) {
  return self->allotment->model->limits.constraints[n].sizes.typical;
}

/* A rule without prices is followed as far as it can be. */
static double column_cost(const Allotment *allotment, int pair) {
  const double loss = allotment->loss[pair] / allotment->model->mdp.sizes.typical;
  if (allotment->priced) return fmin(loss, 1e9);
  return (allotment->wanted[pair] == 0) + 0.1 * loss / (1 + loss);
}

static void add_column(const Search *self, int pair, int state_row, double count) {
  const UsageColumns *usages = &self->allotment->usages;
  const int column = glp_add_cols(self->program, 1);
  int entries = 1;
  self->pair[column] = pair;
  self->index[1] = state_row;
  self->value[1] = 1;
  for (int64_t e = usages->start[pair]; e < usages->start[pair + 1]; e++) {
    const int n = usages->constraint[e];
    if (!self->row[n]) continue;
    self->index[++entries] = self->row[n];
    self->value[entries] = usages->value[e] / usage_unit(self, n);
  }
  glp_set_mat_col(self->program, column, entries, self->index, self->value);
  glp_set_col_kind(self->program, column, GLP_IV);
  glp_set_col_bnds(self->program, column, GLP_DB, 0, count);
  glp_set_obj_coef(self->program, column, column_cost(self->allotment, pair));
}

static void build(const Search *self, const double *count) {
  const Allotment *allotment = self->allotment;
  const Model *model = allotment->model;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const bool capped = allotment->kept[n];
    const bool floored = self->with_lower && isfinite(allotment->lower[n]);
    if (!capped && !floored) continue;
    const double lower = allotment->lower[n] / usage_unit(self, n);
    const double upper = allotment->upper[n] / usage_unit(self, n);
    int kind = capped ? GLP_UP : GLP_LO;
    if (capped && floored) kind = lower < upper ? GLP_DB : GLP_FX;
    self->row[n] = glp_add_rows(self->program, 1);
    glp_set_row_bnds(self->program, self->row[n], kind, floored ? lower : 0, capped ? upper : 0);
  }
  for (int x = 0; x < model->mdp.states; x++) {
    if (count[x] == 0) continue;
    const int row = glp_add_rows(self->program, 1);
    glp_set_row_bnds(self->program, row, GLP_FX, count[x], count[x]);
    for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++)
      if (isfinite(allotment->loss[j])) add_column(self, j, row, count[x]);
  }
}

/* Returns whether it found units, or proved that there are none. */
static bool search(const Search *self) {
  Allotment *allotment = self->allotment;
  Steps steps = {0, self->with_lower ? STEPS_TO_IMPROVE : STEPS_TO_FIND};
  glp_iocp options;
  glp_init_iocp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.presolve = GLP_ON;
  options.tol_int = 1e-9;
  options.cb_func = count_step;
  options.cb_info = &steps;
  const int printing = glp_term_out(GLP_OFF);
  const int outcome = glp_intopt(self->program, &options);
  glp_term_out(printing);
  const int status = glp_mip_status(self->program);
  if (status != GLP_OPT && status != GLP_FEAS) return status == GLP_NOFEAS || outcome == GLP_ENOPFS;
  zero_doubles(allotment->units, allotment->model->mdp.pairs);
  for (int column = 1; column <= glp_get_num_cols(self->program); column++)
    allotment->units[self->pair[column]] = round(glp_mip_col_val(self->program, column));
  return true;
}

void allotment_search(Allotment *allotment, const double *count, bool with_lower) {
  const Model *model = allotment->model;
  const int64_t constraints = model->limits.constraint_count;
  Pool pool = {0};
  const Search self = {allotment,
                       glp_create_prob(),
                       TAKE(&pool, int, (int64_t)model->mdp.pairs + 1),
                       TAKE(&pool, int, constraints),
                       TAKE(&pool, int, constraints + 2),
                       TAKE(&pool, double, constraints + 2),
                       with_lower};
  if (!pool.exhausted) build(&self, count);
  if (pool.exhausted || !search(&self)) allotment->undecided |= !with_lower;
  glp_delete_prob(self.program);
  pool_free(&pool);
}
