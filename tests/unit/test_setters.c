/* The public setters refuse bad input, and assembly tells every rank. */
#include "support.h"

enum { N = 6, X = 2, U = 2 };

static const double table[] = {1, 2, 3, 4};
static const double moves[] = {1, 0, 0, 1, 0.5, 0.5, 0, 1};

static isomdp_problem *empty(isomdp_goal goal) {
  isomdp_problem *problem = NULL;
  assert_ok(isomdp_problem_create(world, N, X, U, goal, &problem));
  return problem;
}

/* Constraint 0 is a total, and constraint 1 holds at each stage. */
static isomdp_problem *valid(void) {
  isomdp_problem *problem = empty(ISOMDP_MINIMIZE);
  assert_ok(isomdp_problem_set_payoff(problem, ISOMDP_EVERY_STAGE, table));
  assert_ok(isomdp_problem_set_transition(problem, ISOMDP_EVERY_STAGE, moves));
  assert_ok(isomdp_problem_add_constraint(problem, "total", ISOMDP_PER_HORIZON, 1, NULL));
  assert_ok(isomdp_problem_add_constraint(problem, "each", ISOMDP_PER_STAGE, 1, NULL));
  for (int c = 0; c < 2; c++)
    assert_ok(isomdp_problem_set_usage(problem, c, ISOMDP_EVERY_STAGE, table));
  return problem;
}

/* After `call` on the valid problem `p`, assembly fails with `part` in its message. */
#define assert_spoils(call, part)                                                                  \
  do {                                                                                             \
    isomdp_problem *p = valid();                                                                   \
    (void)(call);                                                                                  \
    assert_fails(isomdp_problem_assemble(p), part);                                                \
    isomdp_problem_destroy(p);                                                                     \
  } while (0)

#define NUMBERS(...) ((const double[]){__VA_ARGS__})
#define INDICES(...) ((const int64_t[]){__VA_ARGS__})

TEST(observations_are_counts) {
  assert_spoils(isomdp_problem_set_observations(p, NUMBERS(1, 2, -3, 4)), "state 1, action 0");
  isomdp_problem *problem = valid();
  assert_ok(isomdp_problem_set_observations(problem, table));
  assert_ok(isomdp_problem_assemble(problem));
  assert_memory_equal(isomdp_problem_observations(problem), table, sizeof table);
  isomdp_problem_destroy(problem);
}

TEST(sizes_must_be_positive_and_fit) {
  isomdp_problem *p = NULL;
  assert_fails(isomdp_problem_create(world, 0, X, U, ISOMDP_MINIMIZE, &p), "at least 1");
  assert_fails(isomdp_problem_create(world, N, -1, U, ISOMDP_MINIMIZE, &p), "at least 1");
  assert_fails(isomdp_problem_create(world, N, X, 0, ISOMDP_MINIMIZE, &p), "at least 1");
  assert_fails(isomdp_problem_create(world, N, INT64_MAX, INT64_MAX, ISOMDP_MINIMIZE, &p), "large");
  assert_fails(isomdp_problem_create(world, INT64_MAX - 1, X, U, ISOMDP_MINIMIZE, &p), "large");
  assert_fails(isomdp_problem_create(world, 1000000000000, 100, 4, ISOMDP_MINIMIZE, &p), "GiB");
  if (world->ranks > 1)
    assert_fails(isomdp_problem_create(world, N, X + world->rank, U, ISOMDP_MINIMIZE, &p),
                 "disagree");
  assert_null(p);
}

TEST(payoffs_are_numbers) {
  assert_spoils(isomdp_problem_set_payoff(p, N - 1, NUMBERS(1, 2, NAN, 4)),
                "cost at stage 5: state 1, action 0: it is NaN");
  assert_spoils(isomdp_problem_set_payoff(p, 0, NUMBERS(1, -INFINITY, 3, 4)), "it is -inf");

  assert_spoils(isomdp_problem_set_payoff(p, N, table), "the stages are 0 to 5");
  assert_spoils(isomdp_problem_set_payoff(p, -2, table), "the stages are 0 to 5");
  assert_spoils(isomdp_problem_set_terminal(p, NUMBERS(0, INFINITY)), "terminal: state 1");
  assert_spoils(isomdp_problem_set_discount(p, 0), "above 0 and at most 1");
  assert_spoils(isomdp_problem_set_discount(p, 1.01), "above 0 and at most 1");
  assert_spoils(isomdp_problem_set_discount(p, NAN), "above 0 and at most 1");
  isomdp_problem *rewarded = empty(ISOMDP_MAXIMIZE);
  assert_fails(isomdp_problem_set_payoff(rewarded, ISOMDP_EVERY_STAGE, NUMBERS(INFINITY, 2, 3, 4)),
               "reward: state 0, action 0: it is +inf");
  isomdp_problem_destroy(rewarded);
}

TEST(probabilities_are_distributions) {
  assert_spoils(isomdp_problem_set_transition(p, 3, NUMBERS(1, 0, 0, 1, 0.5, 0.4, 0, 1)),
                "transition at stage 3: state 1, action 0");
  assert_spoils(isomdp_problem_set_transition(p, 3, NUMBERS(1, 0, 0, 1, 1.5, -0.5, 0, 1)),
                "negative");
  assert_spoils(isomdp_problem_set_transition(p, 3, NUMBERS(1, 0, 0, 1, NAN, 1, 0, 1)), "NaN");
  assert_spoils(isomdp_problem_set_initial(p, NUMBERS(0.5, 0.6)), "sum to 1.1");
  assert_spoils(isomdp_problem_set_initial(p, NUMBERS(-1, 2)), "negative");
  assert_spoils(isomdp_problem_set_initial(p, NUMBERS(NAN, 1)), "NaN");
}

TEST(compressed_rows_stay_in_range) {
  const double ones[] = {1, 1, 1, 1};
  const int64_t start[] = {0, 1, 2, 3, 4};
  const int64_t target[] = {0, 1, 0, 1};
  assert_spoils(isomdp_problem_set_sparse_transition(p, 1, start, INDICES(0, 1, X, 1), ones),
                "transition at stage 1: state 1, action 0");
  assert_spoils(isomdp_problem_set_sparse_transition(p, 1, start, INDICES(0, -1, 0, 1), ones),
                "transition at stage 1: state 0, action 1");
  assert_spoils(isomdp_problem_set_sparse_transition(p, 1, INDICES(0, 2, 1, 3, 4), target, ones),
                "transition at stage 1");
  assert_spoils(isomdp_problem_set_sparse_transition(p, 1, INDICES(-1, 1, 2, 3, 4), target, ones),
                "transition at stage 1");
  assert_spoils(isomdp_problem_set_sparse_transition(p, 1, NULL, target, ones), "NULL");
  assert_spoils(isomdp_problem_set_sparse_transition(p, 1, start, NULL, ones), "NULL");
}

TEST(constraints_are_checked) {
  assert_spoils(isomdp_problem_add_constraint(p, "total", ISOMDP_PER_STAGE, 1, NULL), "that name");
  assert_spoils(isomdp_problem_add_constraint(p, "a/b", ISOMDP_PER_STAGE, 1, NULL), "HDF5 group");
  assert_spoils(isomdp_problem_add_constraint(p, "", ISOMDP_PER_STAGE, 1, NULL), "HDF5 group");
  assert_spoils(isomdp_problem_add_constraint(p, "c", ISOMDP_PER_STAGE, 2, NULL), "discount");
  assert_spoils(isomdp_problem_add_constraint(p, "c", ISOMDP_PER_STAGE, 1, NULL), "has no usage");
  assert_spoils(isomdp_problem_set_usage(p, 2, 0, table), "there is no constraint 2");
  assert_spoils(isomdp_problem_set_limits(p, -1, 0, 0, 1), "there is no constraint -1");
  assert_spoils(isomdp_problem_set_usage(p, 1, 4, NUMBERS(1, INFINITY, 0, 0)),
                "constraint 'each': usage at stage 4: state 0, action 1");
  assert_spoils(isomdp_problem_set_terminal_usage(p, 1, table), "only a whole-horizon");
  assert_spoils(isomdp_problem_set_limits(p, 0, 3, 0, 1), "no limit for one stage");
  assert_spoils(isomdp_problem_set_limits(p, 1, 3, 2, 1), "is above at_most");
  assert_spoils(isomdp_problem_set_limits(p, 1, 3, 0, NAN), "at_most is NaN");
}

TEST(null_is_refused) {
  assert_spoils(isomdp_problem_set_payoff(p, 0, NULL), "NULL");
  assert_spoils(isomdp_problem_set_transition(p, 0, NULL), "NULL");
  assert_spoils(isomdp_problem_set_terminal(p, NULL), "NULL");
  assert_spoils(isomdp_problem_set_initial(p, NULL), "NULL");
  assert_spoils(isomdp_problem_set_state_names(p, NULL), "NULL");
  assert_spoils(isomdp_problem_set_action_names(p, ((const char *[]){"a", NULL})), "name 1 is");
  assert_spoils(isomdp_problem_add_constraint(p, NULL, ISOMDP_PER_STAGE, 1, NULL), "NULL");
  assert_spoils(isomdp_problem_set_usage(p, 0, 0, NULL), "NULL");
  assert_spoils(isomdp_problem_generate(p, NULL, NULL), "NULL");
}

static isomdp_code fail_at_stage_four(isomdp_problem *problem, int64_t stage, void *data) {
  (void)problem, (void)data;
  return stage == 4 ? ISOMDP_ERROR_INPUT : ISOMDP_OK;
}

TEST(one_rank_fails_them_all) {
  const bool last = world->rank == world->ranks - 1;
  assert_spoils(isomdp_problem_generate(p, fail_at_stage_four, NULL), "failed at stage 4");
  assert_spoils(isomdp_problem_set_discount(p, last ? 3 : 1), "the discount is 3");
}

TEST(only_an_assembled_problem_is_used_and_it_cannot_change) {
  isomdp_problem *problem = empty(ISOMDP_MINIMIZE);
  isomdp_result *result = NULL;
  isomdp_report *report = NULL;
  assert_fails(isomdp_problem_assemble(problem), "stage 0 has no cost");
  assert_fails(isomdp_solve(problem, NULL, &result), "not assembled");
  assert_fails(isomdp_check(problem, &report), "not assembled");
  assert_fails(isomdp_problem_write(problem, scratch_path("p.h5")), "not assembled");
  isomdp_problem_destroy(problem);

  problem = valid();
  assert_ok(isomdp_problem_assemble(problem));
  assert_fails(isomdp_problem_set_payoff(problem, 0, table), "cannot change");
  assert_fails(isomdp_problem_write(problem, NULL), "NULL");
  assert_ok(isomdp_solve(problem, NULL, &result));
  assert_fails(isomdp_result_write(result, NULL), "NULL");
  assert_null(isomdp_result_policy(result, N));
  assert_true(isnan(isomdp_result_price(result, 2, 0)));
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
}

RUN_TESTS(cmocka_unit_test(sizes_must_be_positive_and_fit), cmocka_unit_test(payoffs_are_numbers),
          cmocka_unit_test(probabilities_are_distributions),
          cmocka_unit_test(compressed_rows_stay_in_range),
          cmocka_unit_test(observations_are_counts), cmocka_unit_test(constraints_are_checked),
          cmocka_unit_test(null_is_refused), cmocka_unit_test(one_rank_fails_them_all),
          cmocka_unit_test(only_an_assembled_problem_is_used_and_it_cannot_change))
