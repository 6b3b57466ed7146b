/* Counts, kinds, labels and the questions about a given policy, through the C API. */
#include <stdlib.h>

#include "bundle.h"
#include "model/replica.h"
#include "reading.h"
#include "toy.h"

enum { N = 4, X = 6, U = 2, UNITS = 600 };

static const char *const years[N] = {"2027", "2028", "2029", "2030"};

static isomdp_problem *counted(const Toy *toy) {
  isomdp_problem *shares = toy_problem(toy, world);
  isomdp_problem *problem = NULL;
  double *count = toy_numbers(toy->states);
  for (int x = 0; x < toy->states; x++) count[x] = (double)UNITS / toy->states;
  assert_ok(isomdp_problem_derive(shares, &problem));
  assert_ok(isomdp_problem_set_count(problem, count));
  assert_ok(isomdp_problem_set_stage_labels(problem, years));
  assert_ok(isomdp_problem_assemble(problem));
  assert_close(isomdp_problem_population(shares), 1, 0);
  isomdp_problem_destroy(shares);
  return problem;
}

static isomdp_problem *fleet(void) {
  Toy toy = toy_fleet(N, X);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 60);
  return counted(&toy);
}

TEST(a_variant_leaves_its_origin_as_it_was) {
  isomdp_problem *problem = fleet();
  isomdp_problem *variant = NULL;
  int64_t stage = 0;
  assert_ok(isomdp_problem_with_limit(problem, "crew", ISOMDP_MULTIPLY, 1.5, &variant));
  for (int64_t k = 0; k < N; k++) {
    double limits[4];
    isomdp_problem_limits(problem, 0, k, limits, limits + 1);
    isomdp_problem_limits(variant, 0, k, limits + 2, limits + 3);
    assert_true(!layout_decides(&problem->layout, k) || (limits[1] == 60 && limits[3] == 90));
  }
  isomdp_problem_destroy(variant);
  assert_fails(isomdp_problem_with_limit(problem, "crew.at_least", ISOMDP_REPLACE, 61, &variant),
               "at stage 2027");
  assert_null(variant);
  assert_ok(isomdp_problem_find_stage(problem, "2029", &stage));
  assert_int_equal(stage, 2);
  assert_string_equal(isomdp_problem_stage_label(problem, 3), "2030");
  assert_close(isomdp_problem_count(problem)[2], 100, 0);
  isomdp_problem_destroy(problem);
}

TEST(a_unit_keeps_its_kind) {
  isomdp_problem *problem = fleet();
  isomdp_problem *variant = NULL;
  assert_ok(isomdp_problem_derive(problem, &variant));
  assert_ok(isomdp_problem_set_kinds(variant, 2, years, (const int64_t[]){0, 0, 0, 1, 1, 1}));
  assert_int_equal(isomdp_problem_state_kind(variant, 4), 1);
  assert_string_equal(isomdp_problem_kind_name(variant, isomdp_problem_kinds(variant) - 1), "2028");
  assert_fails(isomdp_problem_assemble(variant), "a unit keeps its kind");
  assert_fails(isomdp_problem_set_kinds(variant, 3, years, (const int64_t[]){0, 0, 0, 2, 2, 2}),
               "kind 1 has no state");
  assert_fails(isomdp_problem_set_count(variant, (const double[]){1, NAN, 0, 0, 0, 0}), "state 1");
  isomdp_problem_destroy(variant);
  isomdp_problem_destroy(problem);
}

TEST(a_replica_is_the_model) {
  Toy toy = toy_random(N, X, U, true, TOY_SCATTERED, 3);
  toy_limit_action(&toy, "each", 1, ISOMDP_PER_STAGE, 1, 60)->at_most[2] = 70;
  toy_limit_action(&toy, "all", 0, ISOMDP_PER_HORIZON, -INFINITY, 5000)->terminal[1] = 2;
  isomdp_problem *problem = counted(&toy);
  isomdp_problem *replica = NULL;
  Context alone = context_alone(world);
  assert_ok(model_replicate(problem, &alone, &replica));
  assert_int_equal(replica->layout.count, N + 1);
  assert_true(is_same_model(problem, replica, 0));
  isomdp_problem_destroy(replica);
  isomdp_problem_destroy(problem);
}

static isomdp_simulation *simulate(const isomdp_policy *policy, bool resolving) {
  isomdp_simulation *simulation = NULL;
  assert_ok(isomdp_simulation_create(policy, 9, 5, &simulation));
  isomdp_simulation_set_resolving(simulation, resolving);
  assert_ok(isomdp_simulate(simulation, NULL));
  assert_int_equal(isomdp_simulation_runs(simulation), 9);
  assert_int_equal(isomdp_simulation_overruns(simulation), 0);
  return simulation;
}

TEST(a_result_is_evaluated_and_simulated) {
  isomdp_problem *problem = fleet();
  isomdp_result *result = NULL;
  isomdp_policy *policy = NULL;
  isomdp_evaluation *evaluation = NULL;
  assert_ok(isomdp_solve(problem, NULL, &result));
  assert_ok(isomdp_policy_from_result(result, &policy));
  assert_ok(isomdp_evaluate(policy, NULL, &evaluation));
  const double best = isomdp_result_objective(result);
  assert_close(isomdp_evaluation_objective(evaluation), best, 1e-13);
  assert_close(isomdp_evaluation_optimum(evaluation), best, 1e-13);
  assert_close(isomdp_evaluation_used(evaluation, 0, 0), 60, 1e-5);
  assert_close(isomdp_evaluation_count(evaluation, 0)[1], 100, 1e-13);
  assert_true(isnan(isomdp_evaluation_used(evaluation, 0, N)));
  assert_ok(isomdp_evaluation_plot(evaluation, scratch_path("course.svg")));
  isomdp_simulation *plain = simulate(policy, false);
  isomdp_simulation *again = simulate(policy, true);
  double error = 0;
  assert_close(isomdp_simulation_mean(plain), best, 0.02);
  assert_close(isomdp_simulation_bound(plain), isomdp_result_bound(result), 1e-13);
  assert_close(isomdp_simulation_difference(plain, again, &error) / best, 0, 0.005);
  assert_true(isomdp_simulation_quantile(plain, 0) <= isomdp_simulation_payoff(plain, 3));
  assert_close(isomdp_simulation_used(plain, 0, 0, NULL, NULL), 60, 0);
  assert_fails(isomdp_simulate(plain, NULL), "runs once");
  isomdp_simulation_destroy(again);
  isomdp_simulation_destroy(plain);
  isomdp_evaluation_destroy(evaluation);
  isomdp_policy_destroy(policy);
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
}

TEST(a_rule_from_arrays_is_checked_and_served_in_order) {
  isomdp_problem *problem = fleet();
  isomdp_policy *policy = NULL;
  isomdp_evaluation *evaluation = NULL;
  isomdp_decision *decision = NULL;
  const double probability[X * U] = {1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1};
  assert_ok(isomdp_policy_create(problem, &policy));
  assert_fails(isomdp_policy_set_chances(policy, 0, (const double[X * U]){0.5}), "state 0");
  for (int k = 0; k < N - 1; k++) assert_ok(isomdp_policy_set_chances(policy, k, probability));
  assert_fails(isomdp_evaluate(policy, NULL, &evaluation), "no action for state 0 at stage 2030");
  assert_ok(isomdp_policy_set_priority(policy, 0, (const double[]){9, 9, 9, 9, 1, 2}));
  assert_ok(isomdp_decide(policy, 0, NULL, &decision));
  int64_t state = 0;
  assert_int_equal(isomdp_decision_units(decision)[4 * U + TOY_REPLACE], 60);
  assert_int_equal(isomdp_decision_next(decision, 0, &state, NULL, NULL, NULL), 40);
  assert_int_equal(state, 4);
  assert_ok(isomdp_decision_write(decision, scratch_path("works.csv")));
  isomdp_decision_destroy(decision);
  assert_fails(isomdp_decide(policy, N - 1, isomdp_problem_count(problem), &decision),
               "units are there");
  assert_fails(isomdp_decide(policy, 1, NULL, &decision), "counts are missing");
  isomdp_policy_destroy(policy);
  isomdp_problem_destroy(problem);
}

TEST(a_sweep_passes_through_the_problem_and_heeds_an_interrupt) {
  isomdp_problem *problem = fleet();
  isomdp_result *result = NULL;
  isomdp_curve *curve = NULL;
  const double values[] = {-10, 30, 60, 90, 600};
  assert_ok(isomdp_solve(problem, NULL, &result));
  assert_ok(isomdp_sweep(problem, "crew", ISOMDP_REPLACE, values, LENGTH(values), NULL, &curve));
  assert_int_equal(isomdp_curve_status(curve, 0), ISOMDP_INFEASIBLE);
  assert_close(isomdp_curve_objective(curve, 2), isomdp_result_objective(result), 2e-6);
  assert_true(isomdp_curve_price(curve, 2) < 0 && isomdp_curve_price(curve, 4) == 0);
  assert_ok(isomdp_curve_plot(curve, scratch_path("curve.svg")));
  isomdp_curve_destroy(curve);
  if (world->rank == world->ranks - 1) isomdp_interrupt();
  assert_ok(isomdp_sweep(problem, "crew", ISOMDP_REPLACE, values + 1, 3, NULL, &curve));
  assert_int_equal(isomdp_curve_status(curve, 1), ISOMDP_STOPPED);
  isomdp_curve_destroy(curve);
  assert_fails(
      isomdp_sweep(problem, "crew", ISOMDP_REPLACE, (const double[]){1, 3, 2}, 3, NULL, &curve),
      "rise or fall");
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
}

TEST(the_fuzzers_seeds_get_past_the_readers) {
  static const char *const seeds[] = {"workbook", "kind-column", "kind-map"};
  for (int n = 0; n < LENGTH(seeds); n++) {
    char text[4096] = "";
    snprintf(text, sizeof text, "%s/tests/fuzz/seeds/%s", getenv("ISOMDP_SOURCE"), seeds[n]);
    FILE *file = fopen(text, "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    isomdp_problem *problem = must_read(text);
    assert_non_null(isomdp_problem_count(problem));
    if (n > 0)
      assert_ok(bundle_decide(world, scratch_path("."), (Text){text, strlen(text)}, problem));
    isomdp_problem_destroy(problem);
  }
}

RUN_TESTS(cmocka_unit_test(the_fuzzers_seeds_get_past_the_readers),
          cmocka_unit_test(a_variant_leaves_its_origin_as_it_was),
          cmocka_unit_test(a_unit_keeps_its_kind), cmocka_unit_test(a_replica_is_the_model),
          cmocka_unit_test(a_result_is_evaluated_and_simulated),
          cmocka_unit_test(a_rule_from_arrays_is_checked_and_served_in_order),
          cmocka_unit_test(a_sweep_passes_through_the_problem_and_heeds_an_interrupt))
