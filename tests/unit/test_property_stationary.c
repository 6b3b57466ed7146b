/* Small models with an infinite horizon, solved by each method and compared with an exact LP. It
 * reads the same variables as test_property.c. */
#include <stdio.h>
#include <stdlib.h>

#include "endless.h"

static const double tolerance = 1e-6;

static double floor_of(const Endless *model, int table, double gross) {
  double least = 1;
  for (int j = 0; j < model->states * model->actions; j++) {
    const double size = fabs(model->table[table][j / model->actions][j % model->actions]);
    if (size > 0) least = fmin(least, size);
  }
  return 0.01 * fmax(least, gross);
}

static const char *fault_in_optimum(const Endless *model, const isomdp_result *result) {
  double sums[1 + ENDLESS_LIMITS];
  double gross[1 + ENDLESS_LIMITS];
  endless_run(model, isomdp_result_policy(result, 0), sums, gross);
  const double size = fmax(fabs(sums[0]), floor_of(model, 0, gross[0]));
  if (!(fabs(model->sign * isomdp_result_objective(result) - sums[0]) <= 0.1 * tolerance * size))
    return "not the policy's objective";
  for (int n = 0; n < model->limits; n++) {
    const double limit = fmin(fmax(sums[1 + n], model->lower[n]), model->upper[n]);
    if (fabs(sums[1 + n] - limit) >
        1.01 * tolerance * fmax(fabs(limit), floor_of(model, 1 + n, gross[1 + n])))
      return "a limit is broken";
  }
  const double optimum = endless_optimum(model, 0);

  if (sums[0] > optimum + 1.01 * tolerance * size) return "it costs too much";
  return sums[0] < endless_optimum(model, 1.01 * tolerance) - 0.1 * tolerance * size
             ? "it costs too little"
             : NULL;
}

typedef struct {
  int runs, infeasible, not_stationary, unanswered, faults;
} Tally;

static const char *judge(const Endless *model, const isomdp_result *result, Tally *tally) {
  const isomdp_status status = isomdp_result_status(result);
  tally->runs++;
  /* Whatever the status. GLPK rounds the exact optimum once, and sums its terms in doubles. */
  const double optimum = endless_optimum(model, 0);
  if (status != ISOMDP_INFEASIBLE &&
      model->sign * isomdp_result_bound(result) > optimum + 4e-16 * fabs(optimum))
    return "the bound is none";
  if (status == ISOMDP_OPTIMAL) return fault_in_optimum(model, result);
  if (status == ISOMDP_INFEASIBLE) {
    tally->infeasible++;
    return isfinite(optimum) ? "it is feasible" : NULL;
  }
  /* Only where some states cannot be joined may the optimum need more than a stationary policy. */
  const bool excused = strstr(isomdp_result_reason(result), "no stationary policy") &&
                       model->discount == 1 && !endless_communicates(model);
  *(excused ? &tally->not_stationary : &tally->unanswered) += 1;
  return NULL;
}

static void try_method(const Endless *model, long seed, const isomdp_problem *problem,
                       const char *method, Tally *tally) {
  isomdp_settings *settings = NULL;
  isomdp_result *result = NULL;
  const int unanswered = tally->unanswered;
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(isomdp_settings_set(settings, "method", method));
  assert_ok(isomdp_solve(problem, settings, &result));
  const char *fault = judge(model, result, tally);
  tally->faults += fault != NULL;
  if (world->rank == 0 && (fault || tally->unanswered > unanswered))
    print_message(
        "seed %ld, %s, discount %g, %d limits: %s (objective %.9g, bound %.9g, exact %.9g)\n", seed,
        method, model->discount, model->limits, fault ? fault : isomdp_result_reason(result),
        isomdp_result_objective(result), isomdp_result_bound(result),
        model->sign * endless_optimum(model, 0));
  isomdp_result_destroy(result);
  isomdp_settings_destroy(settings);
}

static void try_draws(Endless (*draw)(uint64_t), const char *method, long usual,
                      int one_unanswered_in) {
  const char *only = getenv("ISOMDP_ONLY_METHOD");
  const long first = environment_number("ISOMDP_FIRST_DRAW", 1000L * (world->ranks - 1));
  const long draws = environment_number("ISOMDP_DRAWS", world->ranks <= 2 ? usual : usual / 10);
  Tally tally = {0};
  for (long seed = first; seed < first + draws && (!only || strcmp(only, method) == 0); seed++) {
    Endless model = draw(seed);
    isomdp_problem *problem = endless_problem(&model);
    const Code code = isomdp_problem_assemble(problem);
    /* ADMM's program lets a mean forget where it starts. */
    const bool applies =
        strcmp(method, "admm") != 0 || model.discount < 1 || endless_communicates(&model);
    if (!code && applies) try_method(&model, seed, problem, method, &tally);
    model.limits = 0;
    if (code) assert_fails(code, "has no allowed action");
    if (code) assert_true(isinf(endless_optimum(&model, 0)));
    isomdp_problem_destroy(problem);
  }
  if (world->rank == 0)
    print_message("%s: %d runs, %d infeasible, %d with no stationary optimum found, %d unanswered, "
                  "%d faults\n",
                  method, tally.runs, tally.infeasible, tally.not_stationary, tally.unanswered,
                  tally.faults);
  assert_int_equal(tally.faults, 0);
  assert_true(tally.unanswered <= 1 + tally.runs / one_unanswered_in);
  assert_true(tally.not_stationary <= 2 + tally.runs / 25);
}

TEST(the_default_agrees_with_an_exact_lp) { try_draws(endless_draw, "auto", 500, 500); }

/* Double precision cannot settle all of these, so many may stop. None may get a false bound. */
TEST(stiff_chains_get_a_true_bound) { try_draws(endless_draw_stiff, "auto", 300, 3); }

TEST(and_so_does_admm) { try_draws(endless_draw, "admm", 100, 30); }

TEST(both_agree_on_the_expansion_of_a_product_of_steps) {
  try_draws(endless_draw_steps, "auto", 200, 500);
  try_draws(endless_draw_steps, "admm", 40, 30);
}

/* In these draws no stationary policy is found for the first mixture, whose columns are sketches.
 */
TEST(exact_columns_take_over_from_sketches) {
  const long seeds[] = {332, 3464};
  Tally tally = {0};
  for (int n = 0; n < LENGTH(seeds); n++) {
    const Endless model = endless_draw(seeds[n]);
    isomdp_problem *problem = endless_problem(&model);
    assert_ok(isomdp_problem_assemble(problem));
    try_method(&model, seeds[n], problem, "columns", &tally);
    isomdp_problem_destroy(problem);
  }
  assert_int_equal(tally.faults + tally.unanswered + tally.not_stationary, 0);
}

RUN_TESTS(cmocka_unit_test(the_default_agrees_with_an_exact_lp),
          cmocka_unit_test(exact_columns_take_over_from_sketches),
          cmocka_unit_test(stiff_chains_get_a_true_bound), cmocka_unit_test(and_so_does_admm),
          cmocka_unit_test(both_agree_on_the_expansion_of_a_product_of_steps))
