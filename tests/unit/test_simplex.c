/* The dual simplex method and branch and bound against GLPK, on small programs full of ties. */
#include <glpk.h>

#include "simplex/branch_bound.h"
#include "support.h"

enum { MOST = 6, CHOICES = 3, COLUMNS = MOST * CHOICES };

static int draw(uint64_t *seed, int count) { return (int)(random_uniform(seed) * count); }

static GroupedLp random_program(uint64_t seed, Pool *pool) {
  const int rows = 1 + draw(&seed, 4);
  GroupedLp lp = grouped_lp_create(rows, 1 + draw(&seed, MOST), COLUMNS, 4L * COLUMNS, pool);
  const double unit = draw(&seed, 2) ? 1 : 0.37;
  double units = 0;
  for (int g = 0; g < lp.groups; g++) {
    units += lp.total[g] = 1 + draw(&seed, draw(&seed, 4) ? 4 : 60);
    for (int choices = 1 + draw(&seed, CHOICES); choices > 0; choices--) {
      grouped_lp_add_column(&lp, g, draw(&seed, 5), lp.total[g]);
      for (int r = 0; r < rows; r++)
        if (draw(&seed, 3)) grouped_lp_add_entry(&lp, r, unit * (draw(&seed, 7) - 1));
    }
  }
  for (int r = 0; r < rows; r++) {
    lp.upper[r] = round(units * (0.8 + 1.5 * random_uniform(&seed))) * unit + (unit != 1) * 1e-3;
    lp.lower[r] =
        draw(&seed, 3) ? -INFINITY : lp.upper[r] - unit * draw(&seed, 3) - (unit != 1) * 2e-3;
  }
  return lp;
}

static glp_prob *for_glpk(const GroupedLp *lp) {
  glp_prob *program = glp_create_prob();
  glp_add_rows(program, lp->rows + lp->groups);
  for (int r = 0; r < lp->rows; r++) {
    const int kind = lp->lower[r] == lp->upper[r] ? GLP_FX : GLP_DB;
    glp_set_row_bnds(program, r + 1, kind, fmax(lp->lower[r], -1e4), lp->upper[r]);
  }
  for (int g = 0; g < lp->groups; g++)
    glp_set_row_bnds(program, lp->rows + g + 1, GLP_FX, lp->total[g], lp->total[g]);
  for (int j = lp->rows; j < lp->rows + lp->columns; j++) {
    const int column = glp_add_cols(program, 1);
    int index[MOST] = {0, lp->rows + lp->group[j] + 1};
    double value[MOST] = {0, 1};
    int count = 1;
    for (int64_t e = lp->start[j]; e < lp->start[j + 1]; e++) {
      index[++count] = lp->row[e] + 1;
      value[count] = lp->entry[e];
    }
    glp_set_mat_col(program, column, count, index, value);
    glp_set_col_bnds(program, column, GLP_DB, 0, lp->upper[j]);
    glp_set_col_kind(program, column, GLP_IV);
    glp_set_obj_coef(program, column, (double)lp->cost[j]);
  }
  return program;
}

/* Returns whether there are whole numbers. */
static bool compare_whole(const GroupedLp *lp, glp_prob *program) {
  double whole[MOST + COLUMNS] = {0};
  double cost = 0;
  const LpOutcome outcome = branch_and_bound(lp, (BranchSteps){200000, 200000}, whole);
  glp_intopt(program, NULL);
  assert_int_equal(outcome, glp_mip_status(program) == GLP_OPT ? LP_OPTIMAL : LP_INFEASIBLE);
  for (int j = lp->rows; j < lp->rows + lp->columns; j++) cost += (double)lp->cost[j] * whole[j];
  if (outcome == LP_OPTIMAL) assert_close(cost, glp_mip_obj_val(program), 1e-9);
  return outcome == LP_OPTIMAL;
}

TEST(both_agree_with_glpk) {
  const long draws = environment_number("ISOMDP_DRAWS", 2000);
  int whole = 0;
  glp_term_out(GLP_OFF);
  for (long seed = 0; seed < draws; seed++) {
    Pool pool = {0};
    const GroupedLp lp = random_program((uint64_t)(seed + draws * world->rank), &pool);
    glp_prob *program = for_glpk(&lp);
    glp_simplex(program, NULL);
    const bool feasible = glp_get_status(program) == GLP_OPT;
    assert_int_equal(grouped_lp_solve(&lp, 1e-14L, false), feasible ? LP_OPTIMAL : LP_INFEASIBLE);
    Precise cost = 0;
    for (int j = lp.rows; j < lp.rows + lp.columns; j++) cost += lp.cost[j] * lp.value[j];
    if (feasible) assert_close((double)cost, glp_get_obj_val(program), 1e-9);
    whole += feasible && compare_whole(&lp, program);
    glp_delete_prob(program);
    pool_free(&pool);
  }
  glp_free_env();
  assert_in_range(whole, draws / 5, draws - draws / 5);
}

RUN_TESTS(cmocka_unit_test(both_agree_with_glpk))
