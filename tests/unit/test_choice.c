/* What method auto picks, and what the other methods refuse. */
#include <stdio.h>

#include "answer.h"

static void expect_choice(const Toy *toy, const char *options, const char *method,
                          const char *why) {
  const Answer answer = assert_solved(toy, options);
  char opening[64];
  snprintf(opening, sizeof opening, "auto: %s, because ", method);
  assert_string_equal(answer.method, method);
  assert_contains(answer.choices, opening);
  assert_contains(answer.choices, why);
  assert_string_equal(strchr(answer.choices, '\n'), "\n");
  if (*options) return;
  isomdp_problem *problem = toy_problem(toy, world);
  isomdp_report *report = NULL;
  assert_ok(isomdp_check(problem, &report));
  assert_string_equal(isomdp_report_method(report), method);
  isomdp_report_destroy(report);
  isomdp_problem_destroy(problem);
}

TEST(the_shape_of_the_model_decides) {
  Toy toy = toy_fleet(12, 6);
  expect_choice(&toy, "", "backward", "without limits");
  ToyLimit *crew =
      toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, INFINITY);
  expect_choice(&toy, "", "backward", "without limits");
  toy_limit_action(&toy, "parts", TOY_REPLACE, ISOMDP_PER_HORIZON, -INFINITY, 1.5);
  expect_choice(&toy, "", "columns", "whole horizon");
  crew->at_most[10] = 0.01;
  expect_choice(&toy, "", "admm", "each stage");
}

TEST(many_limits_on_few_states_go_to_admm_but_idle_ones_do_not_count) {
  Toy toy = toy_fleet(12, 6);
  for (int c = 0; c < 10; c++) {
    const char name[] = {(char)('a' + c), 0};
    toy_limit(&toy, name, ISOMDP_PER_HORIZON, -INFINITY, c ? INFINITY : 1)->usage[c + 2] = 1;
  }
  expect_choice(&toy, "", "columns", "few limits");
  for (int c = 0; c < 10; c++) toy.limit[c].at_most[0] = 2.5;
  expect_choice(&toy, "", "admm", "many");
}

TEST(many_states_over_few_stages_go_to_newton) {
  Toy toy = toy_fleet(20, 200);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 0.02);
  expect_choice(&toy, "", "newton", "linear in the states");
}

static Answer expect_start(const Toy *toy, const char *line) {
  const Answer answer = assert_solved(toy, "");
  assert_contains(answer.choices, line);
  return answer;
}

TEST(limits_that_never_bind_cost_next_to_nothing) {
  Toy toy = toy_fleet(40, 6);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 0.99);
  const Answer free = expect_start(&toy, "auto: backward, because the best policy without limits");
  assert_int_equal(free.iterations, 1);
  toy_limit_action(&toy, "parts", TOY_REPLACE, ISOMDP_PER_HORIZON, -INFINITY, 5);
  assert_string_equal(expect_start(&toy, "auto: columns, because only limits over").method,
                      "columns");
}

/* Only a budget on replacing lets the machines wear out. */
TEST(a_limit_that_binds_only_beside_another_is_kept_all_the_same) {
  Toy toy = toy_fleet(40, 6);
  ToyLimit *worn = toy_limit(&toy, "worn", ISOMDP_PER_STAGE, -INFINITY, 0.2);
  worn->usage[5 * toy.actions] = worn->usage[5 * toy.actions + 1] = 1;
  toy_limit_action(&toy, "parts", TOY_REPLACE, ISOMDP_PER_HORIZON, -INFINITY, 4.6);
  const Answer answer = expect_start(&toy, "auto: columns breaks a limit at some stage; switching");
  assert_close(answer.objective, assert_solved(&toy, "method=admm").objective, 3e-6);
}

TEST(a_report_has_an_estimate_for_each_method_that_applies) {
  Toy toy = toy_fleet(20, 200);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 0.02);
  isomdp_problem *problem = toy_problem(&toy, world);
  isomdp_report *report = NULL;
  double seconds[2];
  double bytes = 0;
  assert_ok(isomdp_check(problem, &report));
  assert_string_equal(isomdp_report_estimate(report, 0, &seconds[0], &bytes), "newton");
  assert_string_equal(isomdp_report_estimate(report, 1, &seconds[1], NULL), "admm");
  assert_null(isomdp_report_estimate(report, 2, NULL, NULL));
  assert_true(seconds[0] > 0 && seconds[0] < seconds[1]);
  assert_close(bytes, isomdp_report_memory(report), 0);
  isomdp_report_destroy(report);
  isomdp_problem_destroy(problem);
}

TEST(an_option_that_only_admm_takes_selects_it) {
  static const char *const options[] = {"isotonic=on",  "rho=3",    "lambda=0.1",
                                        "admm-steps=8", "boost=20", "subgradient-steps=2"};
  const Toy toy = toy_fleet(5, 4);
  for (int i = 0; i < LENGTH(options); i++) expect_choice(&toy, options[i], "admm", "options");
  expect_choice(&toy, "isotonic=off", "backward", "without limits");
}

TEST(a_named_method_is_not_announced) {
  const Toy toy = toy_fleet(5, 4);
  const Answer answer = assert_solved(&toy, "method=columns");
  assert_string_equal(answer.method, "columns");
  assert_string_equal(answer.choices, "");
}

/* Rounding keeps column generation from this tolerance. */
TEST(a_stalled_choice_hands_over_to_admm) {
  Toy toy = toy_fleet(300, 6);
  toy_limit_action(&toy, "parts", TOY_REPLACE, ISOMDP_PER_HORIZON, -INFINITY, 30);
  const Answer named = answer_of(&toy, "method=columns tolerance=1e-15");
  assert_int_equal(named.status, ISOMDP_STALLED);
  assert_contains(named.reason, "method columns");
  const Answer answer = answer_of(&toy, "tolerance=1e-15 max-iterations=100");
  assert_contains(answer.choices, "auto: columns, because");
  assert_contains(answer.choices, "switching to admm");
  assert_string_equal(answer.method, "admm");
  assert_true(answer.iterations > named.iterations);
  assert_null(answer_fault(&toy, &answer));
}

static void expect_refusal(const Toy *toy, const char *method, const char *part) {
  isomdp_problem *problem = toy_problem(toy, world);
  isomdp_settings *settings = NULL;
  isomdp_result *result = NULL;
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(isomdp_settings_set(settings, "method", method));
  assert_fails(isomdp_solve(problem, settings, &result), part);
  assert_null(result);
  isomdp_settings_destroy(settings);
  isomdp_problem_destroy(problem);
}

TEST(a_method_refuses_limits_that_it_cannot_keep_on_any_rank) {
  Toy toy = toy_fleet(12, 6);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, INFINITY)->at_most[11] =
      1;
  expect_refusal(&toy, "backward", "method backward cannot");
  expect_refusal(&toy, "columns", "method columns cannot");
}

TEST(a_contexts_petsc_options_select_admm_and_end_with_it) {
  static const char *const options[] = {"-isomdp_pc_type", "no_such_type", NULL};
  const Toy toy = toy_fleet(5, 4);
  Context *context = NULL;
  isomdp_result *result = NULL;
  assert_ok(isomdp_context_create(MPI_COMM_WORLD, options, &context));
  isomdp_problem *problem = toy_problem(&toy, context);
  assert_int_equal(isomdp_solve(problem, NULL, &result), ISOMDP_ERROR_INPUT);
  assert_contains(isomdp_context_error(context), "no_such_type");
  isomdp_problem_destroy(problem);
  isomdp_context_destroy(context);

  assert_ok(isomdp_context_create(MPI_COMM_WORLD, NULL, &context));
  assert_int_equal(answer_in(context, &toy, "method=admm").status, ISOMDP_OPTIMAL);
  isomdp_context_destroy(context);
}

RUN_TESTS(cmocka_unit_test(the_shape_of_the_model_decides),
          cmocka_unit_test(many_limits_on_few_states_go_to_admm_but_idle_ones_do_not_count),
          cmocka_unit_test(many_states_over_few_stages_go_to_newton),
          cmocka_unit_test(limits_that_never_bind_cost_next_to_nothing),
          cmocka_unit_test(a_limit_that_binds_only_beside_another_is_kept_all_the_same),
          cmocka_unit_test(a_report_has_an_estimate_for_each_method_that_applies),
          cmocka_unit_test(an_option_that_only_admm_takes_selects_it),
          cmocka_unit_test(a_named_method_is_not_announced),
          cmocka_unit_test(a_stalled_choice_hands_over_to_admm),
          cmocka_unit_test(a_method_refuses_limits_that_it_cannot_keep_on_any_rank),
          cmocka_unit_test(a_contexts_petsc_options_select_admm_and_end_with_it))
