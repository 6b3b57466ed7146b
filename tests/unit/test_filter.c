/* The filter of method newton, and its sweeps over a model that is laid out by stages. */
#include "answer.h"
#include "methods/newton/filter.h"
#include "model/stage_share.h"

static Toy limited(Toy toy) {
  toy_limit_action(&toy, "crew", 1, ISOMDP_PER_STAGE, -INFINITY, 0.3);
  toy_limit_action(&toy, "spares", 1, ISOMDP_PER_HORIZON, 0.1 * toy.horizon, 0.2 * toy.horizon);
  ToyLimit *low = toy_limit(&toy, "low", ISOMDP_PER_STAGE, -INFINITY, 1.5 / toy.states);
  for (int u = 0; u < toy.actions; u++) low->usage[u] = 1;
  return toy;
}

/* Two sets of states that never meet, each of which is a cycle. */
static Toy never_forgetting(int horizon) {
  Toy toy = toy_random(horizon, 10, 2, false, TOY_DENSE, 4);
  for (int x = 0; x < toy.states; x++)
    for (int u = 0; u < toy.actions; u++)
      for (int y = 0; y < toy.states; y++) toy_row(&toy, 0, x, u)[y] = y == (x + 2) % toy.states;
  return limited(toy);
}

/* Returns how far the filter's solution is from solving the system, relative to its right-hand
 * side. */
static double filter_residual(const Toy *toy, int rank) {
  isomdp_problem *problem = toy_problem(toy, world);
  Pool pool = {0};
  StateModel model;
  PricedLimits limits;
  Filter filter = {0};
  assert_ok(stage_share_create(problem, &pool, &model));
  assert_ok(priced_limits_create(&model, &pool, &limits));
  PathSweeper sweeper;
  assert_ok(path_sweeper_create(&model, &limits, &pool, &sweeper));
  Point point = point_create(&sweeper, &pool);
  double *change = TAKE(&pool, double, model.count *model.pairs);
  double *x = TAKE(&pool, double, 3 * limits.count);
  double *diagonal = x + limits.count;
  double *used = diagonal + limits.count;
  for (int k = 0; k <= toy->horizon; k++) sweeper.unit[k] = 1;
  point.smoothing = 0.1;
  path_sweep_backward(&sweeper, &point);
  path_sweep_forward(&sweeper, &point, &(PolicyStep){.from = point.central});
  for (int r = 0; r < limits.count; r++) {
    diagonal[r] = r % 3 ? 1 : 1e-2;
    x[r] = sin(r);
  }
  assert_ok(filter_plan(&filter, &sweeper, rank));
  assert_true(filter_factor(&filter, &point, diagonal));
  filter_solve(&filter, x);
  path_respond_backward(&sweeper, &point, (Perturbation){.price = x}, change);
  path_respond_forward(&sweeper, &point, change, used);
  double worst = 0;
  for (int r = 0; r < limits.count; r++)
    worst = fmax(worst, fabs(diagonal[r] * x[r] - used[r] - sin(r)));
  pool_free(&filter.pool);
  pool_free(&pool);
  isomdp_problem_destroy(problem);
  return worst;
}

TEST(with_as_many_directions_as_states_it_solves_the_system) {
  const Toy mixing = limited(toy_random(200, 14, 2, true, TOY_BANDED, 1));
  const Toy cycling = never_forgetting(200);
  assert_true(filter_residual(&mixing, 16) < (world->ranks == 1 ? 1e-8 : 1e-2));
  assert_true(filter_residual(&cycling, 16) < 1e-8);
  assert_true(filter_residual(&mixing, 1) > 1e-2);
}

TEST(it_solves_long_models_whether_or_not_they_forget) {
  Toy toys[] = {toy_fleet(300, 70), limited(toy_random(400, 40, 3, true, TOY_BANDED, 2)),
                never_forgetting(300)};
  toy_limit_action(&toys[0], "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 0.03);
  for (int n = 0; n < LENGTH(toys); n++) {
    const Answer answer = assert_solved(&toys[n], "schur=filter");
    assert_string_equal(answer.method, "newton");
    assert_true(answer.iterations < 60);
  }
}

TEST(it_keeps_equalities_and_proves_infeasibility) {
  Toy toy = toy_fleet(150, 20);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, 0.1, 0.1);
  assert_solved(&toy, "method=newton schur=filter");
  toy_limit_action(&toy, "spares", TOY_REPLACE, ISOMDP_PER_HORIZON, -INFINITY, 14);
  assert_refuted(&toy, "method=newton schur=filter");
}

/* These are long enough for the ranks to sweep at the same time. */
TEST(backward_and_columns_are_right_on_long_models) {
  Toy toys[] = {toy_random(3000, 30, 3, false, TOY_BANDED, 3), never_forgetting(12000)};
  toys[0].discount = 0.9995;
  for (int n = 0; n < LENGTH(toys); n++) {
    toys[n].limits = 0;
    assert_solved(&toys[n], "method=backward");
    toy_limit_action(&toys[n], "spares", 1, ISOMDP_PER_HORIZON, -INFINITY, 0.05 * toys[n].horizon);
    assert_solved(&toys[n], "method=columns");
  }
}

RUN_TESTS(cmocka_unit_test(with_as_many_directions_as_states_it_solves_the_system),
          cmocka_unit_test(it_solves_long_models_whether_or_not_they_forget),
          cmocka_unit_test(it_keeps_equalities_and_proves_infeasibility),
          cmocka_unit_test(backward_and_columns_are_right_on_long_models))
