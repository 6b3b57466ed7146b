/* Small models of every awkward kind, solved by each method that applies and compared with GLPK.
 * ISOMDP_DRAWS sets how many, ISOMDP_FIRST_DRAW the first seed, and ISOMDP_ONLY_METHOD one method,
 * where "filter" is newton with that preconditioner.
 */
#include <stdio.h>
#include <stdlib.h>

#include "oracle.h"

static const double tolerance = 1e-6;

/* What a result says, and what its policy does by this test's own forward sweep. */
typedef struct {
  isomdp_status status;
  double claimed, cost, floor;
  double violation, excess; /* as the proof measures it, and as the oracle does */
  double budget;   /* what a relative change of 1 in all limits is worth at the result's prices */
  double rounding; /* what GLPK's rounding of the soft limits is worth at their penalties */
  double least_probability;
} Answer;

static double *gather_policy(Draw *draw, const isomdp_result *result) {
  double *policy = TAKE(&draw->pool, double, draw->horizon * draw->pairs);
  for (int k = 0; k < draw->horizon; k++)
    isomdp_result_probabilities(result, k, policy + k * draw->pairs);
  sum_over_ranks(world, policy, draw->horizon * draw->pairs);
  for (int j = 0; j < draw->horizon * draw->pairs; j += draw->actions) {
    double sum = 0;
    bool dead_end = true;
    for (int u = j; u < j + draw->actions; u++) dead_end = dead_end && isinf(draw->cost[u]);
    for (int u = j; u < j + draw->actions; u++) {
      assert_true(policy[u] == 0 ||
                  (policy[u] > 0 && (dead_end ? u == j : isfinite(draw->cost[u]))));
      sum += policy[u];
    }
    assert_close(sum, 1, 1e-12);
  }
  return policy;
}

static void measure_row(const Draw *draw, const isomdp_result *result, const double *occupation,
                        int n, int stage, Answer *answer) {
  const DrawnLimit *limit = &draw->limits[n];
  const double use = draw_sum(draw, limit->usage, limit->discount, occupation, stage);
  const double price = isomdp_result_price(result, n, stage);
  for (int side = -1; side <= 1; side += 2) {
    const double value = (side > 0 ? limit->upper : limit->lower)[stage < 0 ? 0 : stage];
    if (isinf(value)) continue;
    const double scale = oracle_scale(limit, value);
    const double floor = draw_floor(draw, limit->usage, limit->discount, occupation, stage);
    const double penalty = limit->penalty ? limit->penalty[stage < 0 ? 0 : stage] : INFINITY;
    if (penalty < INFINITY) {
      answer->cost += penalty * fmax(side * (use - value), 0);
      answer->rounding += 2e-9 * penalty * scale;
      continue;
    }
    answer->violation = fmax(answer->violation, side * (use - value) / fmax(fabs(value), floor));
    answer->excess = fmax(answer->excess, side * (use - value) / scale);
    if (!isnan(price)) answer->budget += fabs(price) * scale;
  }
}

static Answer measure(Draw *draw, const isomdp_result *result) {
  const double *policy = gather_policy(draw, result);
  double *occupation = TAKE(&draw->pool, double, (draw->horizon + 1) * draw->pairs);
  draw_run(draw, policy, occupation);
  Answer answer = {.status = isomdp_result_status(result),
                   .claimed = draw->sign * isomdp_result_objective(result),
                   .cost = draw_sum(draw, draw->cost, draw->discount, occupation, -1),
                   .floor = draw_floor(draw, draw->cost, draw->discount, occupation, -1),
                   .least_probability = 1};
  for (int n = 0; n < draw->limit_count; n++)
    for (int r = 0; r < draw_rows(draw, &draw->limits[n]); r++)
      measure_row(draw, result, occupation, n, draw->limits[n].per_stage ? r : -1, &answer);
  sum_over_ranks(world, &answer.budget, 1);
  for (int j = 0; j < draw->horizon * draw->pairs; j++)
    if (policy[j] > 0) answer.least_probability = fmin(answer.least_probability, policy[j]);
  return answer;
}

/* What GLPK finds wrong with an answer, or NULL. */
static const char *disagreement(const Draw *draw, const Answer *answer, bool exact) {
  const double rounding = 2e-9; /* GLPK's exact simplex rounds its data to about 1e-9 */
  const double least = oracle_violation(draw, exact);
  if (answer->status == ISOMDP_INFEASIBLE) return least > rounding ? NULL : "it is feasible";
  const double taken = 1.01 * fmax(tolerance, answer->excess);
  if (!(least <= taken)) return "it is infeasible";
  const double size = fmax(fabs(answer->cost), answer->floor);
  /* Where the limits can be met exactly, this needs none of the result's own figures. */
  if (draw->penalised &&
      answer->cost - oracle_cost(draw, 0, true) >
          1.01 * tolerance * size + rounding * 100 * answer->floor * (draw->horizon + 1))
    return "it costs more than the exact optimum";
  /* No policy that keeps to the limits does better. GLPK may round the allowance up or down. */
  const double allowance = least + rounding;
  const double excess = answer->cost - oracle_cost(draw, allowance, exact);
  if (!(excess <=
        1.01 * tolerance * size + (allowance + rounding) * answer->budget + answer->rounding))
    return "it costs too much";
  /* And one that uses up the tolerance does as well. */
  const double saving = oracle_cost(draw, taken, exact) - answer->cost;
  return saving <= 0.1 * tolerance * size + answer->rounding ? NULL : "it costs too little";
}

static const char *fault_in(const Draw *draw, const Answer *answer) {
  const double size = fmax(fabs(answer->cost), 100 * answer->floor);
  if (answer->status != ISOMDP_OPTIMAL && answer->status != ISOMDP_INFEASIBLE) return "no answer";
  if (answer->status == ISOMDP_OPTIMAL) {
    if (!(fabs(answer->claimed - answer->cost) <= 1e-11 * size + 1e-5 * answer->rounding))
      return "not the policy's objective";
    if (!(answer->violation <= 1.001 * tolerance)) return "a limit is broken";
  }
  return draw->penalised || disagreement(draw, answer, false) ? disagreement(draw, answer, true)
                                                              : NULL;
}

static bool applies(const Draw *draw, const char *method) {
  const char *only = getenv("ISOMDP_ONLY_METHOD");
  if (only && strcmp(only, method) != 0) return false;
  bool per_stage = false;
  for (int n = 0; n < draw->limit_count; n++) per_stage = per_stage || draw->limits[n].per_stage;
  if (strcmp(method, "backward") == 0) return draw->limit_count == 0;
  /* Elsewhere auto would only repeat backward. */
  if (strcmp(method, "auto") == 0) return draw->limit_count > 0;
  return strcmp(method, "columns") != 0 || !per_stage;
}

typedef struct {
  int runs, unanswered, infeasible, faults, tiny_probabilities, slow;
  int64_t iterations, most_iterations;
} Tally;

static void try_method(Draw *draw, long seed, const isomdp_problem *problem, const char *method,
                       Tally *tally) {
  isomdp_settings *settings = NULL;
  isomdp_result *result = NULL;
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(
      isomdp_settings_set(settings, strcmp(method, "filter") == 0 ? "schur" : "method", method));
  if (strcmp(method, "filter") == 0) assert_ok(isomdp_settings_set(settings, "method", "newton"));
  if (draw->steps.count && seed % 2) assert_ok(isomdp_settings_set(settings, "store", "compact"));
  assert_ok(isomdp_solve(problem, settings, &result));
  const Answer answer = measure(draw, result);
  const int64_t iterations = isomdp_result_iterations(result);
  const char *fault = world->rank == 0 ? fault_in(draw, &answer) : NULL;
  const bool answered = answer.status == ISOMDP_OPTIMAL || answer.status == ISOMDP_INFEASIBLE;
  /* Where the largest double must be paid, a value or a price overflows. */
  if (fault && !answered && draw->penalised && !(fabs(oracle_cost(draw, 0, true)) < 1e295) &&
      strstr(isomdp_result_reason(result), "too large"))
    fault = NULL;
  if (fault)
    print_message("seed %ld, %s: %s after %ld iterations (gap %.0e, violation %.0e); %s\n", seed,
                  method, fault, (long)iterations, isomdp_result_gap(result), answer.violation,
                  draw->kinds);
  tally->runs++;
  /* With penalties, the optimum may hang on probabilities that no method can resolve. */
  const bool excused = fault && (draw->penalised || draw->limits[0].penalty) && !answered;
  tally->unanswered += excused;
  tally->faults += fault != NULL && !excused;
  tally->infeasible += answer.status == ISOMDP_INFEASIBLE;
  tally->tiny_probabilities += answer.status == ISOMDP_OPTIMAL && answer.least_probability < 1e-8;
  tally->slow += iterations > 1000;
  tally->iterations += iterations;
  if (iterations > tally->most_iterations) tally->most_iterations = iterations;
  isomdp_result_destroy(result);
  isomdp_settings_destroy(settings);
}

static Draw plain(uint64_t seed) { return draw_model(seed, 20, 6, 4); }

static Draw structured(uint64_t seed) { return draw_structured(seed, 10, 12, 4); }

static Draw penalised(uint64_t seed) {
  Draw draw = draw_model(seed, 8, 5, 4);
  draw_penalties(&draw);
  return draw;
}

static Draw softened(uint64_t seed) {
  Draw draw = seed % 4 ? plain(seed) : structured(seed);
  draw_soften(&draw);
  return draw;
}

static void try_draws(Draw (*create)(uint64_t), long usual) {
  static const char *const methods[] = {"admm", "newton", "filter", "columns", "backward", "auto"};
  Tally tally[LENGTH(methods)] = {0};
  const long first = environment_number("ISOMDP_FIRST_DRAW", 1000L * (world->ranks - 1));
  const long draws = environment_number("ISOMDP_DRAWS", world->ranks <= 2 ? usual : 60);
  for (long seed = first; seed < first + draws; seed++) {
    Draw draw = create(seed);
    isomdp_problem *problem = draw_parts(&draw);
    const bool viable = draw_is_viable(&draw);
    if (viable)
      assert_ok(isomdp_problem_assemble(problem));
    else
      assert_fails(isomdp_problem_assemble(problem), "has no allowed action");
    for (int m = 0; viable && m < LENGTH(methods); m++)
      if (applies(&draw, methods[m])) try_method(&draw, seed, problem, methods[m], &tally[m]);
    isomdp_problem_destroy(problem);
    pool_free(&draw.pool);
  }
  int faults = 0;
  for (int m = 0; m < LENGTH(methods) && world->rank == 0; m++) {
    const Tally *t = &tally[m];
    if (t->runs > 0)
      print_message("%s: %d runs, %d unanswered, %d infeasible, %d faults, %d with tiny chances; "
                    "iterations: mean %.0f, "
                    "most %ld, %d runs over 1000\n",
                    methods[m], t->runs, t->unanswered, t->infeasible, t->faults,
                    t->tiny_probabilities, (double)t->iterations / t->runs,
                    (long)t->most_iterations, t->slow);
    faults += t->faults;
    assert_true(t->unanswered <= 1 + t->runs / 100);
  }
  assert_int_equal(faults, 0);
}

TEST(every_method_agrees_with_glpk) { try_draws(plain, 400); }

TEST(and_on_the_expansion_of_a_structured_model) { try_draws(structured, 200); }

TEST(and_with_its_exact_simplex_under_penalties_of_any_size) { try_draws(penalised, 400); }

TEST(and_with_soft_limits) { try_draws(softened, 300); }

RUN_TESTS(cmocka_unit_test(every_method_agrees_with_glpk), cmocka_unit_test(and_with_soft_limits),
          cmocka_unit_test(and_on_the_expansion_of_a_structured_model),
          cmocka_unit_test(and_with_its_exact_simplex_under_penalties_of_any_size))
