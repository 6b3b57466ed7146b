/* Small models with a total or a period, compared with an exact LP. It reads the same variables as
 * test_property.c. */
#include "roaming.h"

static const double tolerance = 1e-6;

typedef struct {
  int runs, optimal, infeasible, refused, not_stationary, unanswered, faults;
} Tally;

/* The floor of a gap or a violation is at most a hundredth of these magnitudes, or of 1. */
static double scale_of(const Roaming *model, double value, double gross) {
  const double periods = model->discount < 1 ? 1 / (1 - pow(model->discount, model->period)) : 1;
  return fmax(fabs(value), 0.01 * fmax(gross, periods));
}

static const char *fault_in_optimum(const Roaming *model, const isomdp_result *result,
                                    double optimum) {
  double policy[(ROAMING_STATES + ROAMING_STATES) * ROAMING_ACTIONS];
  double sums[1 + ROAMING_LIMITS];
  double gross[1 + ROAMING_LIMITS];
  isomdp_result_gather(result, ISOMDP_POLICY, policy);
  const double arrived = roaming_run(model, policy, sums, gross);
  const double size = scale_of(model, sums[0], fmin(gross[0], 1e6));
  if (model->has_goal && model->sign > 0 && model->criterion == ISOMDP_TOTAL && arrived < 1 - 1e-12)
    return "the policy does not arrive";
  if (!(fabs(model->sign * isomdp_result_objective(result) - sums[0]) <=
        0.25 * tolerance * size + 1e-14 * gross[0]))
    return "not the policy's objective";
  for (int r = 0; r < model->limits; r++) {
    const double limit = fmin(fmax(sums[1 + r], model->lower[r]), model->upper[r]);
    if (!(fabs(sums[1 + r] - limit) <=
          1.25 * tolerance * scale_of(model, limit, fmin(gross[1 + r], 1e6))))
      return "a limit is broken";
  }
  return sums[0] > optimum + 1.25 * tolerance * size ? "it costs too much" : NULL;
}

static const char *judge(const Roaming *model, const isomdp_result *result, double optimum,
                         Tally *tally) {
  const isomdp_status status = isomdp_result_status(result);
  if (status == ISOMDP_INFEASIBLE) {
    tally->infeasible++;
    return optimum < INFINITY ? "it is feasible" : NULL;
  }
  if (model->period == 1 && roaming_gains_for_ever(model)) return "a trap gains for ever";
  /* Whatever the status. GLPK rounds each term of the exact optimum, and sums them in doubles. */
  if (model->sign * isomdp_result_bound(result) > optimum + 1e-14 * fmax(fabs(optimum), 10))
    return "the bound is none";
  tally->optimal += status == ISOMDP_OPTIMAL;
  if (status == ISOMDP_OPTIMAL) return fault_in_optimum(model, result, optimum);
  const char *reason = isomdp_result_reason(result);
  const bool excused = model->limits > 0 && model->discount == 1 &&
                       (strstr(reason, "no stationary policy") || strstr(reason, "giving up"));
  *(excused ? &tally->not_stationary : &tally->unanswered) += 1;
  return NULL;
}

static const char *judge_refusal(const Roaming *model, const char *message, double optimum) {
  Roaming unlimited = *model;
  unlimited.limits = 0;
  if (strstr(message, "unbounded"))
    return roaming_optimum(model, tolerance) == -INFINITY || roaming_gains_for_ever(model)
               ? NULL
               : "it is bounded";
  if (!strstr(message, "not finite") && !strstr(message, "no allowed action")) return message;
  return optimum == INFINITY && roaming_optimum(&unlimited, 0) == INFINITY ? NULL
                                                                           : "it has an optimum";
}

static void try_model(const Roaming *model, long seed, const char *method, Tally *tally) {
  isomdp_problem *problem = roaming_problem(model);
  isomdp_settings *settings = NULL;
  isomdp_result *result = NULL;
  const int unanswered = tally->unanswered;
  const double optimum = roaming_optimum(model, 0);
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(isomdp_settings_set(settings, "method", method));
  Code code = isomdp_problem_assemble(problem);
  if (!code) code = isomdp_solve(problem, settings, &result);
  const char *fault =
      code ? judge_refusal(model, world->message, optimum) : judge(model, result, optimum, tally);
  tally->runs++;
  tally->refused += code != ISOMDP_OK;
  tally->faults += fault != NULL;
  if (world->rank == 0 && (fault || tally->unanswered > unanswered))
    print_message("seed %ld, %s, %s, %d limits: %s (objective %.9g, bound %.9g, exact %.9g)\n",
                  seed, result ? isomdp_result_method(result) : method,
                  isomdp_criterion_name(model->criterion), model->limits,
                  fault ? fault : isomdp_result_reason(result),
                  result ? isomdp_result_objective(result) : NAN,
                  result ? isomdp_result_bound(result) : NAN, model->sign * optimum);
  isomdp_result_destroy(result);
  isomdp_settings_destroy(settings);
  isomdp_problem_destroy(problem);
}

static Tally try_draws(Roaming (*draw)(uint64_t), const char *method, long usual) {
  const long first = environment_number("ISOMDP_FIRST_DRAW", 1000L * (world->ranks - 1));
  const long draws = environment_number("ISOMDP_DRAWS", world->ranks <= 2 ? usual : usual / 10);
  Tally tally = {0};
  for (long seed = first; seed < first + draws; seed++) {
    const Roaming model = draw(seed);
    try_model(&model, seed, method, &tally);
  }
  if (world->rank == 0)
    print_message(
        "%s: %d runs, %d optimal, %d infeasible, %d refused, %d with no stationary optimum "
        "found, %d unanswered, %d faults\n",
        method, tally.runs, tally.optimal, tally.infeasible, tally.refused, tally.not_stationary,
        tally.unanswered, tally.faults);
  assert_int_equal(tally.faults, 0);
  assert_true(tally.not_stationary <= 2 + tally.runs / 25);
  return tally;
}

TEST(a_total_agrees_with_an_exact_lp) {
  const Tally tally = try_draws(roaming_draw_total, "auto", 1000);
  assert_true(tally.unanswered <= 1 + tally.runs / 200);
}

TEST(a_period_agrees_with_an_exact_lp) {
  const Tally tally = try_draws(roaming_draw_period, "auto", 300);
  assert_true(tally.unanswered <= 1 + tally.runs / 100);
}

/* Its sweeps must settle, so it alone does not answer for chains that never forget. */
TEST(newton_gives_no_wrong_answer_for_a_period) {
  const Tally tally = try_draws(roaming_draw_period, "newton", 150);
  assert_true(tally.unanswered <= 3 + tally.runs / 5);
}

RUN_TESTS(cmocka_unit_test(a_total_agrees_with_an_exact_lp),
          cmocka_unit_test(a_period_agrees_with_an_exact_lp),
          cmocka_unit_test(newton_gives_no_wrong_answer_for_a_period))
