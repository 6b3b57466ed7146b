/* The built-in families: the same on any number of ranks, and what each promises. */
#include <stdio.h>

#include "reading.h"

#define WITH(...) ((const char *const[]){__VA_ARGS__, NULL})

static Model *generate(Context *context, const char *family, const char *const *parameters) {
  Model *model = NULL;
  assert_ok(isomdp_problem_from_family(context, family, parameters, &model));
  return model;
}

TEST(every_family_has_the_same_bits_on_one_rank_and_on_all) {
  const struct {
    const char *family;
    const char *const *parameters;
  } cases[] = {{"replacement", NULL},
               {"random", WITH("horizon", "9", "budgets", "2", "seed", "7")},
               {"random", WITH("horizon", "9", "budgets", "1", "varying", "true")},
               {"maintenance", WITH("horizon", "60", "states", "9")},
               {"maintenance", WITH("horizon", "3", "states", "2", "limit", "horizon")},
               {"transmission", WITH("horizon", "7", "states", "12")},
               {"inventory", WITH("horizon", "11", "states", "15", "discount", "0.9")}};
  Context *alone = NULL;
  assert_ok(isomdp_context_create(MPI_COMM_SELF, NULL, &alone));
  for (int i = 0; i < LENGTH(cases); i++) {
    Model *whole = generate(alone, cases[i].family, cases[i].parameters);
    Model *share = generate(world, cases[i].family, cases[i].parameters);
    assert_true(is_same_model(share, whole, 0));
    isomdp_problem_destroy(share);
    isomdp_problem_destroy(whole);
  }
  isomdp_context_destroy(alone);
}

TEST(what_does_not_vary_is_stored_once) {
  const struct {
    const char *family;
    const char *const *parameters;
    bool cost, transition;
  } cases[] = {{"random", NULL, false, false},
               {"random", WITH("varying", "true", "horizon", "9"), true, true},
               {"maintenance", NULL, true, false},
               {"maintenance", WITH("swing", "0"), false, false},
               {"inventory", WITH("swing", "0"), false, false},
               {"transmission", WITH("states", "10000", "horizon", "4"), false, false}};
  for (int i = 0; i < LENGTH(cases); i++) {
    Model *model = generate(world, cases[i].family, cases[i].parameters);
    assert_int_equal(model_varies(model, &model->mdp.cost), cases[i].cost);
    assert_int_equal(model_varies(model, &model->mdp.transition), cases[i].transition);
    isomdp_problem_destroy(model);
  }
}

TEST(random_models_meet_all_four_conditions) {
  for (int seed = 0; seed < 40; seed++) {
    char words[3][16];
    snprintf(words[0], sizeof words[0], "%d", seed);
    snprintf(words[1], sizeof words[1], "%d", 1 + seed % 13);
    snprintf(words[2], sizeof words[2], "%d", 1 + seed % 5);
    Model *model = generate(world, "random",
                            WITH("seed", words[0], "states", words[1], "actions", words[2],
                                 "horizon", "6", "varying", seed % 2 ? "true" : "false"));
    isomdp_report *report = NULL;
    assert_ok(isomdp_check(model, &report));
    assert_true(isomdp_report_holds_reversed(report, false, false));
    isomdp_report_destroy(report);
    isomdp_problem_destroy(model);
  }
}

TEST(a_seed_picks_the_model) {
  Model *first = generate(world, "random", WITH("seed", "1"));
  Model *second = generate(world, "random", WITH("seed", "2"));
  assert_false(is_same_model(first, second, 1e-3));
  isomdp_problem_destroy(first);
  isomdp_problem_destroy(second);
}

TEST(replacement_is_equations_30_and_31) {
  Model *family = must_read("problem: {family: replacement, horizon: 4, breakdown: 0.25,\n"
                            "          replace-cost: 3, downtime-cost: 7}");
  Model *written = must_read("problem: {horizon: 4, initial: 1, cost: {a: [3, 3], b: [7, 0]},\n"
                             "  transition: {a: [[0, 1], [0, 1]], b: [[1, 0], [0.25, 0.75]]}}");
  assert_true(is_same_model(family, written, 0));
  isomdp_problem_destroy(family);
  isomdp_problem_destroy(written);
}

/* The expected use of the first constraint at the optimum, and its limit. */
static void solve_for_use(const char *family, const char *const *parameters, double *used,
                          double *limit) {
  Model *model = generate(world, family, parameters);
  isomdp_result *result = NULL;
  double lower = 0;
  assert_ok(isomdp_solve(model, NULL, &result));
  assert_int_equal(isomdp_result_status(result), ISOMDP_OPTIMAL);
  *used = isomdp_result_used(result, 0, ISOMDP_EVERY_STAGE);
  isomdp_problem_limits(model, 0, ISOMDP_EVERY_STAGE, &lower, limit);
  isomdp_result_destroy(result);
  isomdp_problem_destroy(model);
}

TEST(the_default_crew_is_seven_tenths_of_what_is_asked) {
  double asked = 0;
  double used = 0;
  double limit = 0;
  solve_for_use("maintenance", WITH("horizon", "40", "limit", "horizon", "crew", "1"), &asked,
                &limit);
  assert_close(limit, 40, 0);
  solve_for_use("maintenance", WITH("horizon", "40", "limit", "horizon"), &used, &limit);
  assert_close(limit, 0.7 * asked, 1e-9);
  assert_close(used, limit, 1e-5);
}

TEST(the_budgets_bind) {
  double used = 0;
  double limit = 0;
  solve_for_use("random", WITH("horizon", "30", "budgets", "1", "varying", "true"), &used, &limit);
  assert_close(used, limit, 1e-5);
  solve_for_use("transmission", WITH("horizon", "60", "states", "40"), &used, &limit);
  assert_close(used, 2.5 * 60, 1e-5);
}

TEST(inventory_pays_for_sales_less_orders_and_holding) {
  /* One unit in stock meets a Poisson demand of mean 1: it is left with the probability 1/e. */
  Model *model = generate(world, "inventory", WITH("states", "3", "demand", "1", "swing", "0"));
  const double left = exp(-1);
  const double *cost = model_cost(model, 0);
  assert_close(-cost[1], 3 * (1 - left) - 2 - 0.2 * left - 0.15 * 2, 1e-14);
  assert_true(isinf(cost[3]));
  assert_close(row_at(model_usage(model, &model->limits.constraints[0], 0), 1), 2 * left, 1e-14);
  isomdp_problem_destroy(model);
}

TEST(bad_parameters_are_refused) {
  Model *model = NULL;
#define REFUSED(family, parameters, part)                                                          \
  assert_fails(isomdp_problem_from_family(world, family, parameters, &model), part)
  REFUSED("fleet", NULL, "'fleet' is none of replacement, random");
  REFUSED("random", WITH("states"), "'states' has no value");
  REFUSED("random", WITH("states", "2.5"), "states: '2.5' is not a whole number");
  REFUSED("random", WITH("states", "auto"), "states: 'auto' is not a number");
  REFUSED("random", WITH("discount", "0"), "discount: 0 is not above 0");
  REFUSED("random", WITH("states", "1e6", "horizon", "1"), "GiB of memory");
  REFUSED("maintenance", WITH("states", "1"), "below the least value, 2");
  REFUSED("maintenance", WITH("crew", "3"), "above the greatest value, 1");
  REFUSED("maintenance", WITH("limit", "day"), "none of stage, horizon, none");
  REFUSED("transmission", WITH("states", "10"), "a multiple of the channels");
  assert_null(model);
}

RUN_TESTS(cmocka_unit_test(every_family_has_the_same_bits_on_one_rank_and_on_all),
          cmocka_unit_test(what_does_not_vary_is_stored_once),
          cmocka_unit_test(random_models_meet_all_four_conditions),
          cmocka_unit_test(a_seed_picks_the_model),
          cmocka_unit_test(replacement_is_equations_30_and_31),
          cmocka_unit_test(the_default_crew_is_seven_tenths_of_what_is_asked),
          cmocka_unit_test(the_budgets_bind),
          cmocka_unit_test(inventory_pays_for_sales_less_orders_and_holding),
          cmocka_unit_test(bad_parameters_are_refused))
