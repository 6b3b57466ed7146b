/* Models on which a plain ADMM fails. Each is solved by every method that applies, with no tuning,
 * under a per-stage limit and under a total. */
#include <stdio.h>

#include "answer.h"

static const isomdp_scope scopes[] = {ISOMDP_PER_STAGE, ISOMDP_PER_HORIZON};

static ToyLimit *limit_share(Toy *toy, const char *name, isomdp_scope scope, double at_least,
                             double at_most) {
  const double stages = scope == ISOMDP_PER_STAGE ? 1 : toy->horizon;
  return toy_limit_action(toy, name, toy->actions - 1, scope, stages * at_least, stages * at_most);
}

static Toy crewed_fleet(int horizon, isomdp_scope scope) {
  Toy toy = toy_fleet(horizon, 6);
  limit_share(&toy, "crew", scope, -INFINITY, 0.12);
  return toy;
}

/* Returns ADMM's answer. No policy may hold dust. */
static Answer solve_by_all(const Toy *toy) {
  Answer first = {0};
  for (int m = 0; toy_method(toy, m); m++) {
    char options[64];
    snprintf(options, sizeof options, "%s max-iterations=1000", toy_method(toy, m));
    const Answer answer = assert_solved(toy, options);
    for (int j = 0; j < toy->horizon * toy->states * toy->actions; j++)
      if (answer.policy[j] < 1e-7) assert_close(answer.policy[j], 0, 0);
    if (m == 0) first = answer;
  }
  return first;
}

/* The toy with its last action's share between these limits, in each scope. */
static void solve_with_share(const Toy *toy, double at_least, double at_most) {
  for (int s = 0; s < LENGTH(scopes); s++) {
    Toy limited = *toy;
    limit_share(&limited, "share", scopes[s], at_least, at_most);
    solve_by_all(&limited);
  }
}

TEST(a_strong_discount) {
  static const double discounts[] = {0.9, 0.5, 0.01};
  for (int i = 0; i < LENGTH(discounts); i++) {
    Toy toy = toy_fleet(200, 6);
    toy.discount = discounts[i];
    solve_with_share(&toy, -INFINITY, 0.12);
  }
}

TEST(costs_in_any_unit) {
  for (int s = 0; s < LENGTH(scopes); s++) {
    const Toy plain = crewed_fleet(20, scopes[s]);
    const double objective = solve_by_all(&plain).objective;
    for (int decade = -9; decade <= 9; decade += 18) {
      Toy toy = crewed_fleet(20, scopes[s]);
      toy_scale(&toy, pow(10, decade));
      assert_close(solve_by_all(&toy).objective / pow(10, decade), objective, 3e-6);
    }
  }
}

TEST(usage_in_any_unit) {
  for (int i = 0; i < 4; i++) {
    const Toy toy = crewed_fleet(20, scopes[i % 2]);
    const double unit = i < 2 ? 1e-9 : 1e9;
    for (int j = 0; j < toy.states * toy.actions; j++) toy.limit[0].usage[j] *= unit;
    for (int k = 0; k < toy.horizon; k++) toy.limit[0].at_most[k] *= unit;
    solve_by_all(&toy);
  }
}

TEST(a_penalty_of_1e9_that_can_be_avoided) {
  const Toy toy = toy_fleet(20, 6);
  toy_payoff(&toy, 0, 5)[TOY_RUN] = 1e9;
  solve_with_share(&toy, -INFINITY, 0.18);
}

TEST(a_penalty_of_1e9_that_must_be_paid) {
  const Toy toy = toy_fleet(20, 6);
  toy_payoff(&toy, 0, 5)[TOY_RUN] = 1e9;
  solve_with_share(&toy, -INFINITY, 0.08);
}

TEST(all_costs_zero) {
  Toy toy = toy_fleet(20, 6);
  toy_scale(&toy, 0);
  solve_by_all(&toy);
  solve_with_share(&toy, 0.3, 0.4);
}

TEST(a_deterministic_chain) {
  const Toy toy = toy_random(30, 9, 3, false, TOY_DENSE, 1);
  zero_doubles(toy.transition, 9 * 3 * 9);
  for (int x = 0; x < 9; x++) {
    toy.initial[x] = x == 0;
    for (int u = 0; u < 3; u++) toy_row(&toy, 0, x, u)[(x * x + 2 * u + 1) % 9] = 1;
  }
  solve_with_share(&toy, 0.55, INFINITY);
}

TEST(a_periodic_chain) {
  const Toy toy = toy_random(31, 6, 2, false, TOY_DENSE, 2);
  zero_doubles(toy.transition, 6 * 2 * 6);
  for (int x = 0; x < 6; x++) {
    toy.initial[x] = x == 0;
    for (int u = 0; u < 2; u++) {
      toy_row(&toy, 0, x, u)[(x + 1) % 3] = u ? 0.2 : 0.9;
      toy_row(&toy, 0, x, u)[(x + 1) % 3 + 3] = u ? 0.8 : 0.1;
    }
  }
  solve_with_share(&toy, -INFINITY, 0.2);
}

/* Nothing leads to the last two states. In one of them running is ruinous, and in the other
 * replacing is. */
TEST(unreachable_states_get_a_sensible_action) {
  for (int s = 0; s < LENGTH(scopes); s++) {
    const Toy fleet = toy_fleet(20, 6);
    Toy toy = toy_blank(20, 8, 2, false);
    for (int x = 0; x < 8; x++) {
      toy.initial[x] = x == 0;
      for (int u = 0; u < 2; u++) {
        toy_payoff(&toy, 0, x)[u] = x < 6 ? toy_payoff(&fleet, 0, x)[u] : 1 + 500 * (u == x % 2);
        copy_doubles(toy_row(&toy, 0, x, u), toy_row(&fleet, 0, x % 6, u), 6);
      }
    }
    limit_share(&toy, "crew", scopes[s], -INFINITY, 0.1);
    for (int m = 0; toy_method(&toy, m); m++) {
      const Answer answer = assert_solved(&toy, toy_method(&toy, m));
      for (int k = 0; k < toy.horizon; k++) {
        assert_close(answer_probabilities(&toy, &answer, k, 6)[TOY_REPLACE], 1, 0);
        assert_close(answer_probabilities(&toy, &answer, k, 7)[TOY_RUN], 1, 0);
      }
    }
  }
}

TEST(an_absorbing_state) {
  const Toy toy = toy_fleet(60, 6);
  toy_row(&toy, 0, 5, TOY_REPLACE)[0] = 0;
  toy_row(&toy, 0, 5, TOY_REPLACE)[5] = 1;
  toy_payoff(&toy, 0, 5)[TOY_REPLACE] = 9;
  solve_with_share(&toy, -INFINITY, 0.08);
}

TEST(the_same_constraint_twice) {
  for (int s = 0; s < LENGTH(scopes); s++) {
    Toy toy = crewed_fleet(20, scopes[s]);
    const double once = solve_by_all(&toy).objective;
    limit_share(&toy, "again", scopes[s], -INFINITY, 0.12);
    assert_close(solve_by_all(&toy).objective, once, 3e-6);
  }
}

TEST(a_usage_that_is_all_zero) {
  for (int s = 0; s < LENGTH(scopes); s++) {
    Toy toy = crewed_fleet(20, scopes[s]);
    ToyLimit *nothing = toy_limit(&toy, "nothing", scopes[s], 0, 0);
    solve_by_all(&toy);
    nothing->at_least[0] = nothing->at_most[0] = 0.5;
    assert_contains(assert_refuted(&toy, "method=admm").reason, "'nothing' at least 0.5");
  }
}

TEST(a_limit_of_zero) {
  const Toy toy = toy_fleet(20, 6);
  solve_with_share(&toy, -INFINITY, 0);
}

TEST(equal_lower_and_upper_limits) {
  const Toy toy = toy_fleet(20, 6);
  solve_with_share(&toy, 0.1, 0.1);
  solve_with_share(&toy, 0.6, 0.6);
}

/* Machines start as new, and only those that are replaced at every stage all stay so. */
TEST(a_limit_at_the_very_edge_of_feasibility) {
  for (int s = 0; s < LENGTH(scopes); s++) {
    Toy toy = toy_fleet(15, 6);
    for (int x = 0; x < 6; x++) toy.initial[x] = x == 0 ? 0.5 : 0.1;
    ToyLimit *fresh = toy_limit(&toy, "fresh", scopes[s], 1, INFINITY);
    fresh->usage[TOY_RUN] = fresh->usage[TOY_REPLACE] = 1;
    fresh->at_least[0] = scopes[s] == ISOMDP_PER_STAGE ? 0.5 : 14.5;
    assert_close(solve_by_all(&toy).objective, 14 * 2 + 0.1, 1e-5);
  }
}

TEST(one_stage) {
  const Toy toy = toy_fleet(1, 6);
  solve_with_share(&toy, -INFINITY, 0.12);
}

TEST(one_state) {
  const Toy toy = toy_random(20, 1, 3, true, TOY_DENSE, 3);
  solve_with_share(&toy, 0.7, INFINITY);
}

TEST(one_action) {
  const Toy toy = toy_random(20, 5, 1, true, TOY_DENSE, 4);
  const Toy least = toy_random(1, 1, 1, false, TOY_DENSE, 5);
  solve_with_share(&toy, 1, 1);
  solve_with_share(&least, 0.5, 2);
}

/* No pivot passes for positive under this threshold, whatever the shift. */
TEST(a_factorisation_that_breaks_down_stops_with_the_reason) {
  static const char *const options[] = {"-isomdp_pc_type",
                                        "redundant",
                                        "-isomdp_redundant_pc_type",
                                        "cholesky",
                                        "-isomdp_redundant_pc_factor_shift_type",
                                        "none",
                                        "-isomdp_redundant_pc_factor_zeropivot",
                                        "1e300",
                                        NULL};
  const Toy toy = crewed_fleet(10, ISOMDP_PER_STAGE);
  Context *context = NULL;
  assert_ok(isomdp_context_create(MPI_COMM_WORLD, options, &context));
  const Answer answer = answer_in(context, &toy, "");
  isomdp_context_destroy(context);
  assert_int_equal(answer.status, ISOMDP_STALLED);
  assert_contains(answer.reason, "method admm broke down");
  assert_null(answer_fault(&toy, &answer));
}

TEST(a_hopeless_first_rho_is_recovered_from) {
  const Toy toy = crewed_fleet(10, ISOMDP_PER_STAGE);
  assert_solved(&toy, "rho=1e-12");
  assert_solved(&toy, "rho=1e12");
}

/* Rounding over this many stages is above the tolerance. */
TEST(a_stall_stops_with_the_reason_and_a_good_policy) {
  const Toy toy = crewed_fleet(150, ISOMDP_PER_STAGE);
  static const char *const cases[][2] = {{"method=admm tolerance=1e-15", "method admm"},
                                         {"method=newton tolerance=1e-15", "method newton"},
                                         {"tolerance=1e-15", "stalled"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    const Answer answer = answer_of(&toy, cases[n][0]);
    assert_int_equal(answer.status, ISOMDP_STALLED);
    assert_contains(answer.reason, cases[n][1]);
    assert_null(answer_fault(&toy, &answer));
    assert_close(answer.objective, assert_solved(&toy, "").objective, 1e-5);
  }
}

/* With one total, an optimal vertex randomises in one state at one stage. Varying costs make that
 * vertex the only optimum. */
TEST(a_policy_randomises_no_more_than_it_must) {
  Toy toy = toy_random(25, 8, 3, true, TOY_DENSE, 6);
  limit_share(&toy, "budget", ISOMDP_PER_HORIZON, -INFINITY, 0.1);
  for (int m = 0; toy_method(&toy, m); m++) {
    const Answer answer = assert_solved(&toy, toy_method(&toy, m));
    int mixed = 0;
    for (int j = 0; j < 25 * 8 * 3; j++) mixed += answer.policy[j] > 0 && answer.policy[j] < 1;
    assert_int_equal(mixed, 2);
  }
}

RUN_TESTS(cmocka_unit_test(a_strong_discount), cmocka_unit_test(costs_in_any_unit),
          cmocka_unit_test(usage_in_any_unit),
          cmocka_unit_test(a_penalty_of_1e9_that_can_be_avoided),
          cmocka_unit_test(a_penalty_of_1e9_that_must_be_paid), cmocka_unit_test(all_costs_zero),
          cmocka_unit_test(a_deterministic_chain), cmocka_unit_test(a_periodic_chain),
          cmocka_unit_test(unreachable_states_get_a_sensible_action),
          cmocka_unit_test(an_absorbing_state), cmocka_unit_test(the_same_constraint_twice),
          cmocka_unit_test(a_usage_that_is_all_zero), cmocka_unit_test(a_limit_of_zero),
          cmocka_unit_test(equal_lower_and_upper_limits),
          cmocka_unit_test(a_limit_at_the_very_edge_of_feasibility), cmocka_unit_test(one_stage),
          cmocka_unit_test(one_state), cmocka_unit_test(one_action),
          cmocka_unit_test(a_factorisation_that_breaks_down_stops_with_the_reason),
          cmocka_unit_test(a_hopeless_first_rho_is_recovered_from),
          cmocka_unit_test(a_stall_stops_with_the_reason_and_a_good_policy),
          cmocka_unit_test(a_policy_randomises_no_more_than_it_must))
