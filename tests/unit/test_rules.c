/* The dynamic program of simple rules against enumeration, and a rule through the C API. */
#include "answer.h"
#include "rule_search/best_rule.h"

enum { STATES = 6, ACTIONS = 3, RULES = 729 };

/* The penalty of a rule, which is infinite for one that a strict line does not allow. */
static double penalty_of(const RuleLine *line, const int32_t *action) {
  double steps = 0;
  for (int x = 1; x < STATES; x++)
    steps += line->bands ? action[x] != action[x - 1]
                         : fmax(line->direction[0] * (action[x - 1] - action[x]), 0);
  if (line->penalty < INFINITY) return line->penalty * steps;
  return steps < fmax(line->bands, 1) ? 0 : INFINITY;
}

static double cost_of(const RuleLine *line, const double *cost, const int32_t *action) {
  double sum = penalty_of(line, action);
  for (int x = 0; x < STATES; x++) sum += cost[x * ACTIONS + action[x]];
  return sum;
}

static double least_by_enumeration(const RuleLine *line, const double *cost) {
  double least = INFINITY;
  for (int rule = 0; rule < RULES; rule++) {
    int32_t action[STATES];
    for (int x = 0, rest = rule; x < STATES; x++, rest /= ACTIONS) action[x] = rest % ACTIONS;
    least = fmin(least, cost_of(line, cost, action));
  }
  return least;
}

TEST(the_dynamic_program_finds_the_best_rule) {
  uint64_t seed = 1;
  for (int draw = 0; draw < 320; draw++) {
    Pool pool = {0};
    const double direction = draw / 4 % 2 ? 1 : -1;
    RuleLine line = rule_line_create(STATES, 1, ACTIONS, draw % 4, &pool);
    line.count = line.end[0] = STATES;
    line.kinds = 1;
    line.direction = &direction;
    line.penalty = draw / 8 % 2 ? 0.2 : INFINITY;
    double cost[STATES * ACTIONS];
    for (int j = 0; j < LENGTH(cost); j++)
      cost[j] = random_uniform(&seed) < 0.15 ? INFINITY : random_uniform(&seed);
    int32_t action[STATES];
    const double least = least_by_enumeration(&line, cost);
    assert_int_equal(isinf(best_rule(&line, cost, action)), isinf(least));
    if (least < INFINITY) assert_close(cost_of(&line, cost, action), least, 1e-12);
    pool_free(&pool);
  }
}

TEST(a_threshold_rule_is_feasible_and_keeps_the_bound) {
  Toy toy = toy_random(9, STATES, 2, true, TOY_DENSE, 3);
  toy_limit_action(&toy, "crew", 1, ISOMDP_PER_STAGE, -INFINITY, 0.3);
  const Answer optimum = assert_solved(&toy, "");
  const Answer rule = answer_of(&toy, "rule=threshold");
  assert_int_equal(rule.status, ISOMDP_FEASIBLE);
  assert_close(rule.bound, optimum.bound, 1e-12);
  assert_true(rule.objective > optimum.objective);
  const double way = rule.direction == ISOMDP_INCREASING ? 1 : -1;
  for (int k = 0; k < toy.horizon; k++)
    for (int x = 1; x < STATES; x++)
      assert_true(way * (answer_probabilities(&toy, &rule, k, x)[1] -
                         answer_probabilities(&toy, &rule, k, x - 1)[1]) >
                  -1e-9);
}

RUN_TESTS(cmocka_unit_test(the_dynamic_program_finds_the_best_rule),
          cmocka_unit_test(a_threshold_rule_is_feasible_and_keeps_the_bound))
