/* Limits that no policy meets: the proof, and what the message says. */
#include <stdlib.h>

#include "answer.h"

/* Every method proves it long before the iteration limit, and gives this reason. */
static Answer expect_clash(const Toy *toy, const char *part) {
  Answer answer = {0};
  for (int m = 0; toy_method(toy, m); m++) {
    answer = assert_refuted(toy, toy_method(toy, m));
    assert_contains(answer.reason, part);
    assert_in_range(answer.iterations, 0, 1000);
  }
  return answer;
}

static double last_number(const Answer *answer) {
  return strtod(strrchr(answer->reason, ' '), NULL);
}

/* A token moves up a state with probability 1/2 under action 1, and stays under action 0. */
static Toy climb(int horizon) {
  Toy toy = toy_blank(horizon, 2, 2, false);
  toy.initial[0] = 1;
  toy.initial[1] = 0;
  for (int x = 0; x < 2; x++) {
    toy_payoff(&toy, 0, x)[1] = 1;
    toy_row(&toy, 0, x, 0)[x] = 1;
    toy_row(&toy, 0, x, 1)[x] += 0.5;
    toy_row(&toy, 0, x, 1)[1] += 0.5;
  }
  return toy;
}

/* The probability of being up, which is at most 1 - 2^-k at stage k. */
static ToyLimit *limit_height(Toy *toy, isomdp_scope scope, double at_least) {
  ToyLimit *limit = toy_limit(toy, "height", scope, at_least, INFINITY);
  limit->usage[2] = limit->usage[3] = 1;
  return limit;
}

TEST(a_limit_outside_its_usage_needs_no_iteration) {
  Toy toy = climb(8);
  toy_limit_action(&toy, "effort", 1, ISOMDP_PER_HORIZON, -INFINITY, -2);
  const Answer answer = expect_clash(&toy, "'effort' at most -2 over the horizon: the nearest");
  assert_close(last_number(&answer), 0, 1e-9);
  assert_int_equal(answer.iterations, 0);
}

TEST(a_total_gets_its_nearest_value_under_either_goal) {
  for (int goal = 0; goal < 2; goal++) {
    Toy toy = climb(8);
    toy.goal = (isomdp_goal)goal;
    toy.discount = 0.5;
    limit_height(&toy, ISOMDP_PER_HORIZON, 6.5);
    const Answer answer = expect_clash(&toy, "'height' at least 6.5 over the horizon: the nearest");
    assert_close(last_number(&answer), 6 + 0x1p-7, 1e-9);
    assert_close(answer.price[0][0], goal == ISOMDP_MAXIMIZE ? -1 : 1, 0);
    toy.limit[0].at_least[0] = last_number(&answer);
    assert_solved(&toy, "");
  }
}

TEST(a_discounted_total_with_a_terminal_usage_gets_its_nearest_value) {
  Toy toy = climb(2);
  ToyLimit *depth = toy_limit(&toy, "depth", ISOMDP_PER_HORIZON, 0.5, 1.3);
  depth->discount = 0.5;
  depth->usage[0] = depth->usage[1] = 1;
  depth->terminal[0] = 2;
  const Answer answer = expect_clash(&toy, "'depth' at most 1.3 over the horizon");
  assert_close(last_number(&answer), 1 + 0.5 * 0.5 + 0.25 * 0.25 * 2, 1e-9);
}

TEST(the_one_impossible_stage_is_named_among_limits_that_bind) {
  for (int stage = 2; stage < 12; stage += 4) {
    Toy toy = climb(12);
    ToyLimit *height = limit_height(&toy, ISOMDP_PER_STAGE, -INFINITY);
    height->at_least[1] = 0.4;
    height->at_least[11] = 0.9;
    height->at_least[stage] = 1 - 0.5 * pow(0.5, stage);
    toy_limit_action(&toy, "bystander", 1, ISOMDP_PER_HORIZON, -INFINITY, 11.5);
    const Answer answer = expect_clash(&toy, "nearest value");
    assert_int_equal(strtol(strstr(answer.reason, "at stage ") + 9, NULL, 10), stage);
    assert_close(last_number(&answer), 1 - pow(0.5, stage), 1e-9);
    assert_null(strstr(answer.reason, "bystander"));
  }
}

TEST(two_totals_that_clash_are_named_and_a_third_is_not) {
  Toy toy = climb(10);
  toy_limit_action(&toy, "effort", 1, ISOMDP_PER_HORIZON, -INFINITY, 1);
  toy_limit_action(&toy, "bystander", 0, ISOMDP_PER_HORIZON, 2, INFINITY);
  limit_height(&toy, ISOMDP_PER_HORIZON, 6);
  const Answer answer =
      expect_clash(&toy, "no policy meets 'effort' at most 1 over the horizon and "
                         "'height' at least 6 over the horizon together");
  assert_close(answer.price[1][0], 0, 0);
}

/* Reaching 0.6 at stage 4 takes more than four efforts of 0.25, and later efforts do not help. */
TEST(only_the_stages_that_clash_are_named) {
  Toy toy = climb(20);
  toy_limit_action(&toy, "effort", 1, ISOMDP_PER_STAGE, -INFINITY, 0.25);
  limit_height(&toy, ISOMDP_PER_STAGE, -INFINITY)->at_least[4] = 0.51;
  const Answer answer = expect_clash(&toy, "the upper limits of 'effort' at stages 0-3 and "
                                           "'height' at least 0.51 at stage 4 together");
  for (int k = 4; k < toy.horizon; k++) assert_close(answer.price[0][k], 0, 0);
}

/* What is up stays up, so the two limits must meet half way. */
TEST(one_constraint_at_odds_with_itself_is_told_how_far_to_move) {
  Toy toy = climb(12);
  ToyLimit *height = limit_height(&toy, ISOMDP_PER_STAGE, -INFINITY);
  height->at_least[3] = 0.7;
  height->at_most[9] = 0.5;
  const Answer answer = expect_clash(&toy, "the limits of 'height' at stages 3-9 together");
  assert_true(last_number(&answer) > 0.05 && last_number(&answer) <= 0.1 + 1e-9);
}

/* One effort does not get that high. */
TEST(a_nearest_value_says_that_it_ignores_the_other_limits) {
  Toy toy = climb(8);
  limit_height(&toy, ISOMDP_PER_HORIZON, 9);
  toy_limit_action(&toy, "effort", 1, ISOMDP_PER_HORIZON, -INFINITY, 1);
  const Answer answer = expect_clash(&toy, "with no other limit, the nearest value");
  assert_close(last_number(&answer), 6 + 0x1p-7, 1e-9);
}

TEST(a_near_miss_is_refuted_and_a_near_hit_is_not) {
  Toy toy = climb(8);
  ToyLimit *height = limit_height(&toy, ISOMDP_PER_HORIZON, (6 + 0x1p-7) * (1 + 1e-5));
  expect_clash(&toy, "nearest value");
  height->at_least[0] = (6 + 0x1p-7) * (1 - 1e-5);
  for (int m = 0; toy_method(&toy, m); m++) assert_solved(&toy, toy_method(&toy, m));
}

TEST(a_forbidden_action_cannot_meet_a_limit) {
  Toy toy = climb(6);
  toy_payoff(&toy, 0, 1)[1] = INFINITY;
  toy_limit_action(&toy, "effort", 1, ISOMDP_PER_HORIZON, 3, INFINITY);
  const Answer answer = expect_clash(&toy, "'effort' at least 3");
  assert_close(last_number(&answer), 2 - 0x1p-5, 1e-9);
  assert_refuted(&toy, "method=paper");
}

RUN_TESTS(cmocka_unit_test(a_limit_outside_its_usage_needs_no_iteration),
          cmocka_unit_test(a_total_gets_its_nearest_value_under_either_goal),
          cmocka_unit_test(a_discounted_total_with_a_terminal_usage_gets_its_nearest_value),
          cmocka_unit_test(the_one_impossible_stage_is_named_among_limits_that_bind),
          cmocka_unit_test(two_totals_that_clash_are_named_and_a_third_is_not),
          cmocka_unit_test(only_the_stages_that_clash_are_named),
          cmocka_unit_test(one_constraint_at_odds_with_itself_is_told_how_far_to_move),
          cmocka_unit_test(a_nearest_value_says_that_it_ignores_the_other_limits),
          cmocka_unit_test(a_near_miss_is_refuted_and_a_near_hit_is_not),
          cmocka_unit_test(a_forbidden_action_cannot_meet_a_limit))
