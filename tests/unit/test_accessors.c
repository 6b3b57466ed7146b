/* Public functions that neither the program nor the Python package calls. */
#include <stdio.h>

#include "isomdp/isomdp.h"
#include "toy.h"

TEST(the_occupation_measure_is_the_start_times_the_policy) {
  const Toy toy = toy_fleet(6, 5);
  isomdp_problem *problem = toy_problem(&toy, world);
  isomdp_result *result = NULL;
  assert_ok(isomdp_solve(problem, NULL, &result));
  const double *occupation = isomdp_result_occupation(result, 0);
  const double *policy = isomdp_result_policy(result, 0);
  assert_int_equal(occupation != NULL, world->rank == 0);
  for (int j = 0; occupation && j < toy.states * toy.actions; j++)
    assert_close(occupation[j], toy.initial[j / toy.actions] * policy[j], 1e-15);
  assert_null(isomdp_result_occupation(result, toy.horizon + 1));
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
}

TEST(without_limits_the_priced_value_is_the_value_and_one_action_is_certain) {
  const Toy toy = toy_fleet(6, 5);
  isomdp_problem *problem = toy_problem(&toy, world);
  isomdp_result *result = NULL;
  assert_ok(isomdp_solve(problem, NULL, &result));
  for (int k = 0; k < toy.horizon; k++) {
    const int32_t *action = isomdp_result_action(result, k);
    const double *policy = isomdp_result_policy(result, k);
    assert_int_equal(action != NULL, policy != NULL);
    for (int x = 0; action && policy && x < toy.states; x++) {
      assert_close(policy[x * toy.actions + action[x]], 1, 0);
      assert_close(isomdp_result_priced_value(result, k)[x], isomdp_result_value(result, k)[x],
                   1e-14);
    }
  }
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
}

TEST(the_ranks_share_the_states_of_an_infinite_horizon_alone) {
  for (int infinite = 0; infinite < 2; infinite++) {
    isomdp_problem *problem = NULL;
    int64_t first = -1;
    int64_t end = -1;
    assert_ok(isomdp_problem_create(world, infinite ? ISOMDP_INFINITE : 4, 7, 2, ISOMDP_MINIMIZE,
                                    &problem));
    isomdp_problem_own_states(problem, &first, &end);
    double sums[] = {(double)(end - first), (double)(end * end - first * first)};
    sum_over_ranks(world, sums, 2);
    assert_close(sums[0], infinite ? 7 : 7 * world->ranks, 0);
    assert_close(sums[1], infinite ? 49 : 49 * world->ranks, 0);
    isomdp_problem_destroy(problem);
  }
}

TEST(a_table_has_the_chosen_stages_and_a_simulation_the_given_bound) {
  const Toy toy = toy_fleet(6, 5);
  isomdp_problem *problem = toy_problem(&toy, world);
  isomdp_result *result = NULL;
  assert_ok(isomdp_solve(problem, NULL, &result));
  assert_ok(isomdp_result_write(result, scratch_path("shown.h5")));
  assert_ok(isomdp_show_csv(world, scratch_path("shown.h5"), "2", scratch_path("shown.csv")));
  FILE *table = fopen(scratch_path("shown.csv"), "r");
  assert_non_null(table);
  char line[200];
  int rows = 0;
  while (fgets(line, sizeof line, table)) rows += strncmp(line, "2,", 2) == 0 ? 1 : 100;
  fclose(table);
  assert_int_equal(rows, 100 + toy.states);

  isomdp_policy *policy = NULL;
  isomdp_simulation *simulation = NULL;
  assert_ok(isomdp_policy_from_result(result, &policy));
  assert_ok(isomdp_simulation_create(policy, 3, 1, &simulation));
  isomdp_simulation_set_bound(simulation, -17);
  assert_ok(isomdp_simulate(simulation, NULL));
  assert_close(isomdp_simulation_bound(simulation), -17, 0);
  isomdp_simulation_destroy(simulation);
  isomdp_policy_destroy(policy);
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
}

TEST(an_interrupt_is_taken_once) {
  isomdp_interrupt();
  assert_true(isomdp_take_interrupt());
  assert_false(isomdp_take_interrupt());
}

RUN_TESTS(cmocka_unit_test(without_limits_the_priced_value_is_the_value_and_one_action_is_certain),
          cmocka_unit_test(the_occupation_measure_is_the_start_times_the_policy),
          cmocka_unit_test(the_ranks_share_the_states_of_an_infinite_horizon_alone),
          cmocka_unit_test(a_table_has_the_chosen_stages_and_a_simulation_the_given_bound),
          cmocka_unit_test(an_interrupt_is_taken_once))
