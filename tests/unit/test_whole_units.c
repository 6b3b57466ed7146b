/* Rounding to whole units against a search of every choice, and the draws against their law. */
#include "population/draws.h"
#include "toy.h"

enum { X = 3, U = 3, PAIRS = X * U, LIMITS = 3 };

/* Whether the units `left` of the pairs from `pair` on can be placed within `room`. */
static bool fits(const Toy *toy, double *left, int pair, double *room) {
  if (pair == PAIRS) {
    for (int n = 0; n < toy->limits; n++)
      if (room[n] < 0) return false;
    return true;
  }
  const int most = (int)left[pair / U];
  bool found = false;
  for (int units = pair % U == U - 1 ? most : 0; units <= most && !found; units++) {
    left[pair / U] -= units;
    for (int n = 0; n < toy->limits; n++) room[n] -= units * toy->limit[n].usage[pair];
    found = fits(toy, left, pair + 1, room);
    left[pair / U] += units;
    for (int n = 0; n < toy->limits; n++) room[n] += units * toy->limit[n].usage[pair];
  }
  return found;
}

/* Returns whether the decision keeps every limit. */
static bool decide(const Toy *toy, const double *count, bool priced, uint64_t *seed) {
  isomdp_problem *shares = toy_problem(toy, world);
  isomdp_problem *problem = NULL;
  isomdp_policy *policy = NULL;
  isomdp_decision *decision = NULL;
  double probability[PAIRS] = {0};
  for (int x = 0; x < X; x++) probability[x * U + (int)(U * random_uniform(seed))] = 1;
  assert_ok(isomdp_problem_derive(shares, &problem));
  isomdp_problem_destroy(shares);
  assert_ok(isomdp_problem_set_count(problem, count));
  assert_ok(isomdp_problem_assemble(problem));
  assert_ok(isomdp_policy_create(problem, &policy));
  assert_ok(isomdp_policy_set_chances(policy, ISOMDP_EVERY_STAGE, probability));
  if (priced) assert_ok(isomdp_policy_set_price(policy, 0, 1, -random_uniform(seed)));
  assert_ok(isomdp_decide(policy, 1, count, &decision));
  const int64_t *units = isomdp_decision_units(decision);
  bool kept = true;
  for (int x = 0, first = 0; x < X; x++, first += U) {
    assert_true(units[first] >= 0 && units[first + 1] >= 0 && units[first + 2] >= 0);
    assert_int_equal(units[first] + units[first + 1] + units[first + 2], (int64_t)count[x]);
  }
  for (int n = 0; n < toy->limits; n++) {
    double used = 0;
    for (int j = 0; j < PAIRS; j++) used += (double)units[j] * toy->limit[n].usage[j];
    assert_close(isomdp_decision_use(decision, n, NULL, NULL, NULL),
                 fmax(used - toy->limit[n].at_most[1], 0), 0);
    kept &= used <= toy->limit[n].at_most[1];
  }
  isomdp_decision_destroy(decision);
  isomdp_policy_destroy(policy);
  isomdp_problem_destroy(problem);
  return kept;
}

TEST(the_limits_are_kept_wherever_any_choice_keeps_them) {
  static const char *const names[LIMITS] = {"a", "b", "c"};
  enum { TRIALS = 300 };
  int possible = 0;
  for (uint64_t trial = 0, seed = 1; trial < TRIALS; trial++) {
    Toy toy = toy_random(2, X, U, false, TOY_DENSE, trial);
    double count[X];
    double room[LIMITS];
    double total = 0;
    for (int x = 0; x < X; x++) total += count[x] = 1 + floor(4 * random_uniform(&seed));
    for (int n = 0; n <= (int)(trial % LIMITS); n++) {
      room[n] = floor(total * (1.5 + 2.5 * random_uniform(&seed)));
      ToyLimit *limit = toy_limit(&toy, names[n], ISOMDP_PER_STAGE, -INFINITY, room[n]);
      for (int j = 0; j < PAIRS; j++) limit->usage[j] = floor(10 * random_uniform(&seed)) - 1;
    }
    const bool can = fits(&toy, count, 0, room);
    assert_int_equal(decide(&toy, count, trial % 2, &seed), can);
    possible += can;
  }
  assert_in_range(possible, TRIALS / 5, 4 * TRIALS / 5);
}

TEST(a_small_probability_in_many_small_states_comes_true_and_a_floor_is_met) {
  enum { STATES = 100 };
  Toy toy = toy_random(1, STATES, 2, false, TOY_BANDED, 1);
  ToyLimit *calls = toy_limit_action(&toy, "calls", 1, ISOMDP_PER_STAGE, 0, 0.5);
  double *probability = toy_numbers(2 * (int64_t)STATES);
  double *count = toy_numbers(STATES);
  for (int64_t x = 0; x < STATES; x++) {
    probability[2 * x] = 1 - (probability[2 * x + 1] = 0.07);
    count[x] = 1;
  }
  for (int floored = 0; floored < 2; floored++) {
    calls->at_least[0] = floored * 0.195;
    isomdp_problem *problem = toy_problem(&toy, world);
    isomdp_policy *policy = NULL;
    isomdp_decision *decision = NULL;
    double used = 0;
    assert_ok(isomdp_policy_create(problem, &policy));
    assert_ok(isomdp_policy_set_chances(policy, 0, probability));
    assert_ok(isomdp_decide(policy, 0, count, &decision));
    assert_close(isomdp_decision_use(decision, 0, &used, NULL, NULL), 0, 0);
    assert_close(used, floored ? 20 : 7, 0);
    isomdp_decision_destroy(decision);
    isomdp_policy_destroy(policy);
    isomdp_problem_destroy(problem);
  }
}

enum { DRAWS = 200000 };

/* By Kolmogorov and Smirnov's distance, which the true law passes but for one time in a thousand.
 */
TEST(draws_follow_the_binomial_law) {
  static const double laws[][2] = {{1, 0.3},  {12, 0.5},  {300, 0.02},
                                   {20, 0.5}, {45, 0.75}, {5000, 0.4}};
  for (int law = 0; law < LENGTH(laws); law++) {
    const double n = laws[law][0];
    const double p = laws[law][1];
    double *seen = toy_numbers((int64_t)n + 1);
    for (uint64_t i = 0; i < DRAWS; i++)
      seen[(int)draw_binomial(draw_key((uint64_t)law, i), n, p)] += 1.0 / DRAWS;
    double distance = 0;
    double log_mass = n * log1p(-p);
    for (int k = 0; k <= (int)n; k++) {
      distance += seen[k] - exp(log_mass);
      log_mass += log((n - k) / (k + 1) * p / (1 - p));
      assert_true(fabs(distance) < 1.95 / sqrt(DRAWS));
    }
  }
}

TEST(so_do_those_of_very_many_trials) {
  const double n = 1e14;
  double moments[3] = {0};
  for (uint64_t i = 0; i < DRAWS; i++) {
    const double z = (draw_binomial(draw_key(7, i), n, 0.3) - 0.3 * n) / sqrt(0.21 * n);
    moments[0] += z / DRAWS;
    moments[1] += z * z / DRAWS;
    moments[2] += z * z * z * z / DRAWS;
  }
  assert_close(moments[0], 0, 0.01);
  assert_close(moments[1], 1, 0.015);
  assert_close(moments[2], 3, 0.03);
}

RUN_TESTS(cmocka_unit_test(the_limits_are_kept_wherever_any_choice_keeps_them),
          cmocka_unit_test(a_small_probability_in_many_small_states_comes_true_and_a_floor_is_met),
          cmocka_unit_test(draws_follow_the_binomial_law),
          cmocka_unit_test(so_do_those_of_very_many_trials))
