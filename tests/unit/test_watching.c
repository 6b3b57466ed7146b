/* A history or a checkpoint at every round leaves a run as it is, to the last bit. */
#include <stdio.h>

#include "support.h"

typedef struct {
  double iterations, objective, bound, status;
} Outcome;

static Outcome outcome_of(const isomdp_problem *problem, const char *method, const char *setting,
                          const char *path) {
  isomdp_settings *settings = NULL;
  isomdp_result *result = NULL;
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(isomdp_settings_set(settings, "method", method));
  assert_ok(
      isomdp_settings_set(settings, "max-iterations", strcmp(method, "paper") ? "300" : "30"));
  if (setting) assert_ok(isomdp_settings_set(settings, setting, path));
  if (setting && *setting == 'c') assert_ok(isomdp_settings_set(settings, "checkpoint-every", "0"));
  assert_ok(isomdp_solve(problem, settings, &result));
  const Outcome outcome = {(double)isomdp_result_iterations(result),
                           isomdp_result_objective(result), isomdp_result_bound(result),
                           isomdp_result_status(result)};
  isomdp_result_destroy(result);
  isomdp_settings_destroy(settings);
  return outcome;
}

static void watch(const char *method, const char *horizon, const char *discount,
                  const char *constraints, int seeds) {
  static int files;
  for (int seed = 0; seed < seeds; seed++) {
    char text[16];
    char name[32];
    isomdp_problem *problem = NULL;
    snprintf(text, sizeof text, "%d", seed);
    const char *const parameters[] = {"horizon", horizon, "discount", discount,  "states",
                                      "12",      "seed",  text,       "budgets", constraints,
                                      "varying", "false", NULL};
    assert_ok(isomdp_problem_from_family(world, "random", parameters, &problem));
    const Outcome plain = outcome_of(problem, method, NULL, NULL);
    const Outcome recorded = outcome_of(problem, method, "history", scratch_path("history.csv"));
    snprintf(name, sizeof name, "watched-%d.h5", files++);
    const Outcome saved = outcome_of(problem, method, "checkpoint", scratch_path(name));
    /* On several ranks MUMPS sums in the order in which messages arrive, so no two runs agree. */
    const bool by_mumps =
        strcmp(horizon, "inf") == 0 && (*method == 'a' || strcmp(method, "paper") == 0);
    if (by_mumps && world->ranks > 1) {
      assert_close(recorded.objective, plain.objective, 2e-6);
      assert_close(saved.objective, plain.objective, 2e-6);
    } else {
      assert_memory_equal(&plain, &recorded, sizeof plain);
      assert_memory_equal(&plain, &saved, sizeof plain);
    }
    isomdp_problem_destroy(problem);
  }
}

TEST(watching_changes_no_method_of_a_finite_horizon) {
  static const char *const methods[] = {"columns", "newton", "admm", "paper"};
  watch("backward", "8", "1", "0", 1);
  for (int n = 0; n < LENGTH(methods); n++) watch(methods[n], "8", "1", "2", 1);
}

TEST(nor_any_of_an_infinite_one) {
  static const char *const discounts[] = {"0.99", "1"};
  for (int n = 0; n < LENGTH(discounts); n++) {
    watch("policy", "inf", discounts[n], "0", world->ranks == 1 ? 20 : 2);
    watch("columns", "inf", discounts[n], "2", 2);
    watch("admm", "inf", discounts[n], "2", 1);
    watch("paper", "inf", discounts[n], "2", 1);
  }
}

RUN_TESTS(cmocka_unit_test(watching_changes_no_method_of_a_finite_horizon),
          cmocka_unit_test(nor_any_of_an_infinite_one))
