/* Models, constraints and policies from values in memory, through the C API. */
#include "support.h"

static const char *const states[] = {"good", "worn", NULL};
static const char *const actions[] = {"run", "fix", NULL};

/* A good machine wears with a probability of a half, and a worn one costs 10 a stage to run. */
static const double dense[] = {0.5, 0.5, 1, 0, 0, 1, 1, 0};
static const double cost[] = {0, 4, 10, 4};

static isomdp_value *begin(void) {
  isomdp_value *description = NULL;
  assert_ok(isomdp_description_create(world, &description));
  return description;
}

static isomdp_code give_cost(isomdp_value *list, int64_t stage, void *calls) {
  static const int64_t shape[] = {2, 2};
  ((int *)calls)[stage]++;
  isomdp_value_add_array(list, NULL, 2, shape, cost);
  return ISOMDP_OK;
}

static void add_table_of_moves(isomdp_value *description) {
  static const int64_t from[] = {0, 0, 0, 1, 1};
  static const int64_t by[] = {0, 0, 1, 0, 1};
  static const int64_t to[] = {0, 1, 0, 1, 0};
  static const double probability[] = {0.5, 0.5, 1, 1, 1};
  isomdp_value *table = isomdp_value_add_table(description, "transition", 5);
  isomdp_value_add_labels(table, "state", states, 5, from);
  isomdp_value_add_labels(table, "action", actions, 5, by);
  isomdp_value_add_labels(table, "next state", states, 5, to);
  isomdp_value_add_array(table, "probability", 1, (const int64_t[]){5}, probability);
}

enum { DENSE, SPARSE, TABLE, FORMS };

static isomdp_problem *machine(int form) {
  static const int64_t start[] = {0, 2, 3, 4, 5};
  static const int64_t column[] = {0, 1, 0, 1, 0};
  static const double probability[] = {0.5, 0.5, 1, 1, 1};
  int calls[2] = {0};
  isomdp_problem *problem = NULL;
  isomdp_value *description = begin();
  if (form == DENSE)
    isomdp_value_add_array(description, "transition", 3, (const int64_t[]){2, 2, 2}, dense);
  if (form == SPARSE)
    isomdp_value_add_sparse(description, "transition", 4, 2, start, column, probability);
  if (form == TABLE) add_table_of_moves(description);
  isomdp_value_add_function(description, "cost", give_cost, calls);
  isomdp_value_add_labels(description, "states", states, 2, NULL);
  isomdp_value_add_labels(description, "actions", actions, 2, NULL);
  isomdp_value_add_text(description, "horizon", "2");
  isomdp_value_add_text(isomdp_value_add_map(description, "count"), "worn", "10");
  assert_ok(isomdp_problem_from_description(description, &problem));
  isomdp_description_destroy(description);
  MPI_Allreduce(MPI_IN_PLACE, calls, 2, MPI_INT, MPI_SUM, world->comm);
  assert_true(calls[0] == 1 && calls[1] == 1);
  return problem;
}

static double optimum_of(const isomdp_problem *problem) {
  isomdp_result *result = NULL;
  assert_ok(isomdp_solve(problem, NULL, &result));
  const double objective = isomdp_result_objective(result);
  isomdp_result_destroy(result);
  return objective;
}

static isomdp_code limit(isomdp_editor *editor, const char *name, const char *action,
                         const char *at_most) {
  isomdp_value *description = begin();
  if (action) isomdp_value_add_text(isomdp_value_add_map(description, "usage"), action, "1");
  if (action) isomdp_value_add_text(description, "per", "stage");
  isomdp_value_add_text(description, "at_most", at_most);
  const isomdp_code code = isomdp_editor_set_constraint(editor, name, description);
  isomdp_description_destroy(description);
  return code;
}

/* With n repairs a stage, the first stage costs 100 - 6n and the second 100 - 16n. */
TEST(every_form_takes_constraints_that_outlive_their_editor) {
  for (int form = 0; form < FORMS; form++) {
    isomdp_problem *problem = machine(form);
    isomdp_problem *edited[2] = {0};
    isomdp_editor *editor = NULL;
    assert_true(optimum_of(problem) == 40);
    assert_ok(isomdp_editor_create(problem, &editor));
    isomdp_problem_destroy(problem);
    assert_ok(limit(editor, "crew", "fix", "2"));
    assert_ok(limit(editor, "idle", "run", "99"));
    assert_ok(isomdp_editor_problem(editor, &edited[0]));
    assert_ok(limit(editor, "crew", NULL, "9"));
    assert_ok(limit(editor, "crew", NULL, "3"));
    assert_fails(limit(editor, "crew", "mend", "1"), "usage: unknown action 'mend'");
    assert_fails(limit(editor, "new", NULL, "1"), "needs 'usage'");
    assert_fails(isomdp_editor_order(editor, (const char *[]){"idle", NULL}),
                 "each constraint once");
    assert_ok(isomdp_editor_order(editor, (const char *[]){"idle", "crew", NULL}));
    assert_string_equal(isomdp_editor_constraint_name(editor, 1), "crew");
    assert_null(isomdp_editor_constraint_name(editor, 2));
    assert_ok(isomdp_editor_problem(editor, &edited[1]));
    isomdp_editor_destroy(editor);
    for (int n = 0; n < 2; n++) {
      assert_true(fabs(optimum_of(edited[n]) - (200 - 22 * (n + 2))) < 1e-3);
      isomdp_problem_destroy(edited[n]);
    }
  }
}

TEST(a_policy_and_the_counts_of_a_day) {
  isomdp_problem *problem = machine(DENSE);
  isomdp_policy *policy = NULL;
  isomdp_decision *decision = NULL;
  isomdp_evaluation *evaluation = NULL;
  isomdp_value *rule = begin();
  isomdp_value *today = begin();
  isomdp_value *list = isomdp_value_add_list(rule, "policy");
  isomdp_value_add_text(list, NULL, "run");
  isomdp_value_mark(isomdp_value_add_text(list, NULL, "1"), ISOMDP_INTEGERS);
  assert_fails(isomdp_policy_from_description(problem, today, &policy), "no key 'policy'");
  assert_ok(isomdp_policy_from_description(problem, rule, &policy));
  isomdp_value_add_array(today, "count", 1, (const int64_t[]){2}, (const double[]){3, 4});
  assert_ok(isomdp_decide_described(policy, 1, today, &decision));
  assert_memory_equal(isomdp_decision_units(decision), ((const int64_t[]){3, 0, 0, 4}),
                      4 * sizeof(int64_t));
  assert_ok(isomdp_evaluate(policy, NULL, &evaluation));
  assert_true(isomdp_evaluation_keeps_limits(evaluation) &&
              isomdp_evaluation_loss(evaluation) == 0);
  isomdp_evaluation_destroy(evaluation);
  isomdp_decision_destroy(decision);
  isomdp_policy_destroy(policy);
  isomdp_description_destroy(rule);
  isomdp_description_destroy(today);
  isomdp_problem_destroy(problem);
}

TEST(a_misuse_is_reported_by_the_call_that_reads) {
  isomdp_problem *problem = NULL;
  isomdp_value *description = begin();
  isomdp_value *table = isomdp_value_add_table(description, "transition", 3);
  assert_null(
      isomdp_value_add_text(isomdp_value_add_labels(table, "state", states, 2, NULL), "a", "b"));
  assert_fails(isomdp_problem_from_description(description, &problem),
               "its table's number of rows");
  assert_null(problem);
  isomdp_description_destroy(description);
}

RUN_TESTS(cmocka_unit_test(every_form_takes_constraints_that_outlive_their_editor),
          cmocka_unit_test(a_policy_and_the_counts_of_a_day),
          cmocka_unit_test(a_misuse_is_reported_by_the_call_that_reads))
