/* Published examples, by every method that applies. */
#include "answer.h"

/* All but the first take limits. The paper's own isotonic step must end for ADMM to converge. */
static const char *const methods[] = {
    "method=backward",           "method=columns",
    "method=admm isotonic=off",  "method=admm isotonic=on",
    "method=paper isotonic=off", "method=paper isotonic=on boost=60"};

/* Puterman, Markov Decision Processes (Wiley, 1994), sections 3.2.2 and 4.6.1. A store holds 3
 * units. An order costs 4, and 2 a unit; keeping a unit costs 1, and selling one earns 8. */
static Toy inventory(void) {
  static const double demand[] = {0.25, 0.5, 0.25};
  Toy toy = toy_blank(3, 4, 4, false);
  toy.goal = ISOMDP_MAXIMIZE;
  for (int stock = 0; stock < 4; stock++) {
    toy.initial[stock] = stock == 0;
    for (int order = 0; order < 4; order++) {
      const int held = stock + order;
      double reward = held > 3 ? -INFINITY : -(order ? 4 + 2.0 * order : 0) - held;
      for (int wanted = 0; held <= 3 && wanted < LENGTH(demand); wanted++) {
        const int sold = wanted < held ? wanted : held;
        reward += demand[wanted] * 8 * sold;
        toy_row(&toy, 0, stock, order)[held - sold] += demand[wanted];
      }
      toy_payoff(&toy, 0, stock)[order] = reward;
    }
  }
  return toy;
}

TEST(putermans_inventory) {
  static const double value[] = {67.0 / 16, 129.0 / 16, 194.0 / 16, 227.0 / 16};
  static const int order_when_empty[] = {3, 2, 0};
  const Toy toy = inventory();
  for (int m = 0; m < LENGTH(methods); m++) {
    const Answer answer = assert_solved(&toy, methods[m]);
    assert_close(answer.objective, value[0], 1e-12);
    assert_int_equal(answer.direction, ISOMDP_DECREASING);
    for (int x = 0; x < 4; x++) {
      assert_close(answer.value[x], value[x], 1e-12);
      for (int k = 0; k < 3; k++)
        assert_close(answer_probabilities(&toy, &answer, k, x)[x ? 0 : order_when_empty[k]], 1, 0);
    }
  }
}

enum { WAIT, CUT };

/* The forest of MDPtoolbox (Chades, Chapron, Cros, Garcia and Sabbadin, Ecography 37, 2014), with
 * its default parameters, over three stages at a discount of 0.9. */
static Toy forest(void) {
  Toy toy = toy_blank(3, 3, 2, false);
  toy.goal = ISOMDP_MAXIMIZE;
  toy.discount = 0.9;
  for (int age = 0; age < 3; age++) {
    toy.initial[age] = age == 0;
    toy_row(&toy, 0, age, WAIT)[0] = 0.1;
    toy_row(&toy, 0, age, WAIT)[age < 2 ? age + 1 : 2] = 0.9;
    toy_row(&toy, 0, age, CUT)[0] = 1;
    toy_payoff(&toy, 0, age)[WAIT] = age == 2 ? 4 : 0;
    toy_payoff(&toy, 0, age)[CUT] = age;
  }
  return toy;
}

TEST(the_forest_whose_policy_is_not_monotone) {
  static const double value[] = {2.6973, 5.9373, 9.9373, 0.81, 3.24, 7.24, 0, 1, 4};
  const Toy toy = forest();
  for (int m = 0; m < LENGTH(methods); m++) {
    const Answer answer = assert_solved(&toy, methods[m]);
    assert_close(answer.objective, value[0], 1e-12);
    assert_int_equal(answer.direction, ISOMDP_NOT_MONOTONE);
    for (int j = 0; j < LENGTH(value); j++) assert_close(answer.value[j], value[j], 1e-12);
    for (int x = 0; x < 3; x++)
      assert_close(answer_probabilities(&toy, &answer, 2, x)[CUT], x == 1, 0);
  }
}

/* Dantzig's fractional knapsack: an item arrives at each stage, and the best ratios fill the sack.
 * The price of its capacity is the ratio of the item that is split. */
TEST(a_fractional_knapsack_and_its_price) {
  static const double worth[] = {3, 7, 1, 5};
  static const double taken[] = {0.5, 1, 0, 1};
  Toy toy = toy_blank(LENGTH(worth), 1, 2, true);
  toy.goal = ISOMDP_MAXIMIZE;
  for (int k = 0; k < toy.horizon; k++) {
    toy_payoff(&toy, k, 0)[1] = worth[k];
    toy_row(&toy, k, 0, 0)[0] = toy_row(&toy, k, 0, 1)[0] = 1;
  }
  toy_limit_action(&toy, "sack", 1, ISOMDP_PER_HORIZON, -INFINITY, 2.5);
  for (int m = 1; m < LENGTH(methods); m++) {
    const Answer answer = assert_solved(&toy, methods[m]);
    assert_close(answer.objective, 13.5, 2e-6);
    assert_close(answer.price[0][0], 3, 1e-4);
    for (int k = 0; k < toy.horizon; k++)
      assert_close(answer_probabilities(&toy, &answer, k, 0)[1], taken[k], 1e-5);
  }
}

/* The tests' own judge must be able to say no. */
TEST(a_spoilt_answer_is_found_out) {
  Toy toy = toy_fleet(10, 6);
  ToyLimit *crew = toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_HORIZON, -INFINITY, 1);
  Answer answer = assert_solved(&toy, "");
  answer.price[0][0] *= 2;
  assert_string_equal(answer_fault(&toy, &answer), "the gap is too wide");
  crew->at_most[0] = 0.999;
  assert_string_equal(answer_fault(&toy, &answer), "a limit is broken");
  answer.objective += 1e-6;
  assert_string_equal(answer_fault(&toy, &answer), "the objective is not the policy's");
  answer.status = ISOMDP_INFEASIBLE;
  assert_string_equal(answer_fault(&toy, &answer), "the prices prove nothing");
}

RUN_TESTS(cmocka_unit_test(putermans_inventory),
          cmocka_unit_test(the_forest_whose_policy_is_not_monotone),
          cmocka_unit_test(a_fractional_knapsack_and_its_price),
          cmocka_unit_test(a_spoilt_answer_is_found_out))
