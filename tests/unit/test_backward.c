/* Backward induction. */
#include "answer.h"

TEST(a_monotone_model_gets_the_policy_of_a_full_sweep) {
  static const int shapes[][2] = {{2, 2}, {3, 5}, {17, 3}, {33, 7}};
  for (int i = 0; i < 4 * LENGTH(shapes); i++) {
    const Toy sorted = toy_monotone(200, shapes[i / 4][0], shapes[i / 4][1], false, i);
    const Toy toy = toy_reversed(&sorted, i % 2, i / 2 % 2);
    const Answer answer = assert_solved(&toy, "method=backward");
    double *greedy = toy_numbers(toy.horizon * toy.states);
    assert_close(answer.bound, toy_bound(&toy, NULL, true, greedy), 1e-13);
    assert_int_equal(answer.direction, i % 4 % 3 ? ISOMDP_DECREASING : ISOMDP_INCREASING);
    for (int j = 0; j < toy.horizon * toy.states; j++)
      assert_close(answer.policy[j * toy.actions + (int)greedy[j]], 1, 0);
  }
}

TEST(one_stage_that_breaks_the_conditions_is_heeded) {
  const Toy toy = toy_monotone(200, 9, 3, true, 1);
  for (int k = 1; k < toy.horizon; k++)
    copy_doubles(toy_row(&toy, k, 0, 0), toy_row(&toy, 0, 0, 0), 9 * 3 * 9);
  toy_payoff(&toy, 199, 8)[0] = -1;
  const Answer answer = assert_solved(&toy, "method=backward");
  assert_close(answer_probabilities(&toy, &answer, 199, 8)[0], 1, 0);
}

/* 0.5^k underflows after 1,074 stages, yet every stage has the same future before it. */
TEST(late_stages_of_a_discounted_horizon_stay_accurate) {
  Toy toy = toy_random(5000, 6, 3, false, TOY_SCATTERED, 3);
  toy.discount = 0.5;
  const Answer answer = assert_solved(&toy, "method=backward");
  assert_int_not_equal(answer.direction, ISOMDP_CONSTANT);
  for (int k = 1; k < toy.horizon - 100; k++) {
    assert_memory_equal(answer_probabilities(&toy, &answer, k, 0), answer.policy,
                        sizeof(double[6][3]));
    for (int x = 0; x < 6; x++) assert_close(answer.value[k * 6 + x], answer.value[x], 1e-14);
  }
}

TEST(a_long_annuity_has_its_closed_form) {
  Toy toy = toy_random(20000, 3, 2, false, TOY_DENSE, 4);
  toy.discount = 0.9999;
  for (int x = 0; x < 3; x++) {
    toy_payoff(&toy, 0, x)[x % 2] = 0.1;
    toy_payoff(&toy, 0, x)[1 - x % 2] = 0.1 + 1e-8;
  }
  const Answer answer = assert_solved(&toy, "method=backward");
  const double annuity = 0.1 * (1 - pow(toy.discount, toy.horizon)) / (1 - toy.discount);
  assert_close(answer.objective, annuity, 1e-11);
  assert_close(answer.bound, annuity, 1e-11);
}

/* All actions cost the same, so only rounding could prefer one, or differ between partitions. */
TEST(a_tie_goes_to_the_lowest_allowed_action_on_any_ranks) {
  const Toy toy = toy_random(60, 19, 4, true, TOY_DENSE, 5);
  for (int k = 0; k < toy.horizon; k++)
    for (int x = 0; x < toy.states; x++)
      for (int u = 0; u < 4; u++) toy_payoff(&toy, k, x)[u] = u < x % 3 ? INFINITY : 0.1;
  const Answer answer = assert_solved(&toy, "method=backward");
  for (int k = 0; k < toy.horizon; k++)
    for (int x = 0; x < toy.states; x++)
      assert_close(answer_probabilities(&toy, &answer, k, x)[x % 3], 1, 0);
}

TEST(all_ranks_together_get_the_bits_of_one_alone) {
  const Toy toy = toy_random(50, 21, 3, true, TOY_DENSE, 6);
  const Answer together = assert_solved(&toy, "method=backward");
  Context *alone = NULL;
  isomdp_result *result = NULL;
  assert_ok(isomdp_context_create(MPI_COMM_SELF, NULL, &alone));
  isomdp_problem *problem = toy_problem(&toy, alone);
  assert_ok(isomdp_solve(problem, NULL, &result));
  assert_close(isomdp_result_objective(result), together.objective, 0);
  assert_memory_equal(isomdp_result_value(result, 0), together.value, sizeof(double[21]));
  for (int k = 0; k < toy.horizon; k++)
    assert_memory_equal(isomdp_result_policy(result, k),
                        answer_probabilities(&toy, &together, k, 0), sizeof(double[21][3]));
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
  isomdp_context_destroy(alone);
}

RUN_TESTS(cmocka_unit_test(a_monotone_model_gets_the_policy_of_a_full_sweep),
          cmocka_unit_test(one_stage_that_breaks_the_conditions_is_heeded),
          cmocka_unit_test(late_stages_of_a_discounted_horizon_stay_accurate),
          cmocka_unit_test(a_long_annuity_has_its_closed_form),
          cmocka_unit_test(a_tie_goes_to_the_lowest_allowed_action_on_any_ranks),
          cmocka_unit_test(all_ranks_together_get_the_bits_of_one_alone))
