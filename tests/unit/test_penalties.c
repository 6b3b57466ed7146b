/* Huge costs and usages, dead ends, and the prices of degenerate optima. */
#include <float.h>
#include <stdio.h>

#include "answer.h"
#include "model/model.h"

static const double sizes[] = {1e5, 1e10, 1e25, 1e150, DBL_MAX};

enum { CHEAT = 2 };

/* A fleet with a third action, which replaces a machine at `cost` and with `usage` of the crew. */
static Toy fleet_with_cheat(isomdp_scope scope, double cost, double usage) {
  const Toy fleet = toy_fleet(20, 6);
  Toy toy = toy_blank(20, 6, 3, false);
  copy_doubles(toy.initial, fleet.initial, 6);
  for (int x = 0; x < 6; x++)
    for (int u = 0; u < 3; u++) {
      toy_payoff(&toy, 0, x)[u] = u == CHEAT ? cost : toy_payoff(&fleet, 0, x)[u];
      copy_doubles(toy_row(&toy, 0, x, u), toy_row(&fleet, 0, x, u == CHEAT ? TOY_REPLACE : u), 6);
    }
  ToyLimit *crew = toy_limit_action(&toy, "crew", TOY_REPLACE, scope, -INFINITY,
                                    scope == ISOMDP_PER_STAGE ? 0.12 : 2);
  for (int x = 0; x < 6; x++) crew->usage[3 * x + CHEAT] = usage;
  return toy;
}

TEST(an_entry_that_the_optimum_avoids_changes_nothing) {
  for (int scope = ISOMDP_PER_HORIZON; scope <= ISOMDP_PER_STAGE; scope++) {
    const Toy plain = fleet_with_cheat(scope, INFINITY, 0);
    for (int m = 0; toy_method(&plain, m); m++) {
      const Answer expected = assert_solved(&plain, toy_method(&plain, m));
      for (int n = 0; n < 2 * LENGTH(sizes) - 1; n++) {
        const double size = sizes[(n + 1) / 2];
        const Toy toy = n % 2 ? fleet_with_cheat(scope, 0, size) : fleet_with_cheat(scope, size, 0);
        const Answer answer = assert_solved(&toy, toy_method(&toy, m));
        assert_close(answer.objective, expected.objective, 1e-12);
        assert_int_equal(answer.iterations, expected.iterations);
      }
    }
  }
}

/* One decision: pay the penalty and use nothing, or pay 1 and use 1. */
TEST(a_penalty_that_a_limit_forces_is_paid) {
  for (int n = 0; n < LENGTH(sizes) - 1; n++) {
    Toy toy = toy_blank(3, 1, 2, false);
    toy.transition[0] = toy.transition[1] = toy.payoff[1] = 1;
    toy.payoff[0] = sizes[n];
    toy_limit_action(&toy, "cheap", 1, ISOMDP_PER_HORIZON, -INFINITY, 2.75);
    for (int m = 0; toy_method(&toy, m); m++)
      assert_close(assert_solved(&toy, toy_method(&toy, m)).objective, 0.25 * sizes[n] + 2.75,
                   2e-5);
  }
}

TEST(a_penalty_that_pays_for_itself_is_taken) {
  for (int n = 0; n < LENGTH(sizes); n++) {
    Toy toy = toy_blank(1, 2, 2, false);
    toy.initial[0] = 1;
    toy.initial[1] = 0;
    for (int j = 0; j < 4; j++) toy.transition[2 * j + j % 2] = 1;
    toy.payoff[0] = 1;
    toy.payoff[1] = 0.5 * sizes[n];
    toy.terminal[1] = -sizes[n];
    for (int m = 0; toy_method(&toy, m); m++)
      assert_close(assert_solved(&toy, toy_method(&toy, m)).objective, -0.5 * sizes[n], 2e-6);
  }
}

TEST(a_huge_usage_that_cannot_be_avoided_is_infeasible) {
  Toy toy = fleet_with_cheat(ISOMDP_PER_HORIZON, 0, 1e200);
  toy_payoff(&toy, 0, 0)[TOY_RUN] = toy_payoff(&toy, 0, 0)[TOY_REPLACE] = INFINITY;
  for (int m = 0; toy_method(&toy, m); m++) assert_refuted(&toy, toy_method(&toy, m));
}

TEST(a_screened_run_resumes) {
  const Toy toy = fleet_with_cheat(ISOMDP_PER_STAGE, 1e30, 1e30);
  char options[512];
  snprintf(options, sizeof options, "checkpoint=%s max-iterations=12", scratch_path("screened.h5"));
  assert_int_equal(answer_of(&toy, options).status, ISOMDP_STOPPED);
  *strrchr(options, ' ') = '\0';
  const Answer resumed = assert_solved(&toy, options);
  const Answer whole = assert_solved(&toy, "");
  assert_int_equal(resumed.iterations, whole.iterations);
  assert_close(resumed.objective, whole.objective, 0);
}

/* What the optimum gains for each unit of a small rise in one limit. */
static double marginal_worth(Toy *toy, int stage, double objective) {
  const double step = 1e-5;
  toy->limit[0].at_most[stage] += step;
  const double raised = answer_of(toy, "tolerance=1e-10").objective;
  toy->limit[0].at_most[stage] -= step;
  return (raised - objective) / step;
}

TEST(the_price_of_a_limit_of_zero_is_its_marginal_worth) {
  for (int scope = ISOMDP_PER_HORIZON; scope <= ISOMDP_PER_STAGE; scope++) {
    Toy toy = toy_fleet(30, 6);
    ToyLimit *crew = toy_limit_action(&toy, "crew", TOY_REPLACE, scope, -INFINITY, INFINITY);
    const int stage = scope == ISOMDP_PER_STAGE ? 17 : 0;
    crew->at_most[stage] = 0;
    if (scope == ISOMDP_PER_STAGE) crew->at_most[8] = crew->at_most[25] = 0;
    for (int m = 0; toy_method(&toy, m); m++) {
      const Answer answer = assert_solved(&toy, toy_method(&toy, m));
      assert_true(answer.price[0][stage] < -0.01);
      assert_close(answer.price[0][stage], marginal_worth(&toy, stage, answer.objective), 2e-3);
    }
  }
}

/* Sales bring 5, 3 and 1. With just one allowed, any price from 3 to 5 proves the optimum. */
TEST(at_a_kink_the_price_is_that_of_the_next_unit) {
  Toy toy = toy_blank(3, 1, 2, true);
  toy.goal = ISOMDP_MAXIMIZE;
  for (int k = 0; k < 3; k++) {
    toy_payoff(&toy, k, 0)[1] = 5 - 2 * k;
    toy_row(&toy, k, 0, 0)[0] = toy_row(&toy, k, 0, 1)[0] = 1;
  }
  toy_limit_action(&toy, "stock", 1, ISOMDP_PER_HORIZON, -INFINITY, 1);
  for (int m = 0; toy_method(&toy, m); m++)
    assert_close(assert_solved(&toy, toy_method(&toy, m)).price[0][0], 3, 1e-6);
}

TEST(a_dead_end_takes_action_zero_and_has_an_infinite_value) {
  Toy toy = toy_fleet(9, 6);
  toy_payoff(&toy, 0, 5)[TOY_RUN] = toy_payoff(&toy, 0, 5)[TOY_REPLACE] = INFINITY;
  zero_doubles(toy.initial, 6);
  toy.initial[0] = 1;
  Toy costly = toy_fleet(9, 6);
  costly.initial = toy.initial;
  toy_payoff(&costly, 0, 5)[TOY_RUN] = toy_payoff(&costly, 0, 5)[TOY_REPLACE] = 1e30;
  for (int m = 0; toy_method(&toy, m); m++) {
    const Answer answer = answer_of(&toy, toy_method(&toy, m));
    assert_int_equal(answer.status, ISOMDP_OPTIMAL);
    assert_close(answer.objective, assert_solved(&costly, "").objective, 2e-6);
    assert_close(answer_probabilities(&toy, &answer, 4, 5)[0], 1, 0);
    assert_true(answer.value[4 * 6 + 5] == INFINITY && isfinite(answer.value[4 * 6 + 4]));
  }
}

TEST(a_cap_on_each_state_takes_memory_in_step_with_the_states) {
  enum { STATES = 2000 };
  isomdp_problem *problem = NULL;
  double *usage = toy_numbers(2 * STATES);
  assert_ok(isomdp_problem_create(world, 4, STATES, 2, ISOMDP_MINIMIZE, &problem));
  for (int x = 0; x < STATES; x++) {
    char name[16];
    snprintf(name, sizeof name, "cap %d", x);
    usage[2 * x] = usage[2 * x + 1] = 1;
    assert_ok(isomdp_problem_add_constraint(problem, name, ISOMDP_PER_STAGE, 1, NULL));
    assert_ok(isomdp_problem_set_usage(problem, x, ISOMDP_EVERY_STAGE, usage));
    usage[2 * x] = usage[2 * x + 1] = 0;
  }
  assert_true(problem->pool.bytes < 1000 * STATES); /* dense tables would take 32,000 for each */
  isomdp_problem_destroy(problem);
}

RUN_TESTS(cmocka_unit_test(an_entry_that_the_optimum_avoids_changes_nothing),
          cmocka_unit_test(a_penalty_that_a_limit_forces_is_paid),
          cmocka_unit_test(a_penalty_that_pays_for_itself_is_taken),
          cmocka_unit_test(a_huge_usage_that_cannot_be_avoided_is_infeasible),
          cmocka_unit_test(a_screened_run_resumes),
          cmocka_unit_test(the_price_of_a_limit_of_zero_is_its_marginal_worth),
          cmocka_unit_test(at_a_kink_the_price_is_that_of_the_next_unit),
          cmocka_unit_test(a_dead_end_takes_action_zero_and_has_an_infinite_value),
          cmocka_unit_test(a_cap_on_each_state_takes_memory_in_step_with_the_states))
