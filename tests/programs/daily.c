/* A user's program, which knows nothing of checkpoints or signals, and ignores the status. It makes
 * two solves of a model that it builds in memory. tests/programs/daily.py does the same. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include <isomdp/isomdp.h>

static isomdp_code describe(isomdp_problem *problem, double crew) {
  int index = 0;
  isomdp_problem_set_payoff(problem, ISOMDP_EVERY_STAGE, (double[]){5, 8, 5, 0});
  isomdp_problem_set_transition(problem, ISOMDP_EVERY_STAGE,
                                (double[]){0, 1, 1, 0, 0, 1, 0.1, 0.9});
  isomdp_problem_set_initial(problem, (double[]){0, 1});
  isomdp_problem_add_constraint(problem, "crew", ISOMDP_PER_STAGE, 1, &index);
  isomdp_problem_set_usage(problem, index, ISOMDP_EVERY_STAGE, (double[]){1, 0, 1, 0});
  isomdp_problem_set_limits(problem, index, ISOMDP_EVERY_STAGE, -INFINITY, crew);
  return isomdp_problem_assemble(problem);
}

static isomdp_code plan(isomdp_context *context, const isomdp_settings *settings, double crew) {
  isomdp_problem *problem = NULL;
  isomdp_result *result = NULL;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  isomdp_code code = isomdp_problem_create(context, 60, 2, 2, ISOMDP_MINIMIZE, &problem);
  if (!code) code = describe(problem, crew);
  if (!code) code = isomdp_solve(problem, settings, &result);
  if (!code && rank == 0)
    printf("%s %.4f, resumed at %" PRId64 "\n", isomdp_result_status_name(result),
           isomdp_result_objective(result), isomdp_result_resumed_at(result));
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
  return code;
}

int main(void) {
  isomdp_context *context = NULL;
  isomdp_settings *settings = NULL;
  MPI_Init(NULL, NULL);
  isomdp_code code = isomdp_context_create(MPI_COMM_WORLD, NULL, &context);
  if (!code) code = isomdp_settings_create(context, &settings);
  if (!code) code = isomdp_settings_set(settings, "method", "newton");
  if (!code) code = isomdp_settings_set(settings, "checkpoint-every", "0");
  if (!code) code = plan(context, settings, 0.05);
  if (!code) code = plan(context, settings, 0.06);
  if (code) fprintf(stderr, "%s\n", isomdp_context_error(context));
  isomdp_settings_destroy(settings);
  isomdp_context_destroy(context);
  MPI_Finalize();
  return code != ISOMDP_OK;
}
