/* isomdp solve */
#include <string.h>
#include <strings.h>

#include "cli.h"

/* fleet.yaml gives fleet-result.h5, in the working directory. */
static isomdp_code name_output(const Invocation *self) {
  if (isomdp_settings_get(self->settings, "output")) return ISOMDP_OK;
  const char *slash = strrchr(self->files[0], '/');
  const char *name = slash ? slash + 1 : self->files[0];
  char output[512];
  snprintf(output, sizeof output - strlen("-result.h5"), "%s", name);
  char *sheet = strrchr(output, '#');
  if (sheet && sheet - output > 5 && strncasecmp(sheet - 5, ".xls", 4) == 0) *sheet = '\0';
  char *dot = strrchr(output, '.');
  if (dot && strcasecmp(dot, ".gz") == 0) *dot = '\0';
  dot = strrchr(output, '.');
  memcpy(dot ? dot : output + strlen(output), "-result.h5", sizeof "-result.h5");
  return isomdp_settings_set(self->settings, "output", output);
}

static int run(Invocation *self) {
  static const int exits[] = {[ISOMDP_OPTIMAL] = EXIT_OPTIMAL,
                              [ISOMDP_INFEASIBLE] = EXIT_INFEASIBLE,
                              [ISOMDP_STOPPED] = EXIT_STOPPED,
                              [ISOMDP_STALLED] = EXIT_OTHER,
                              [ISOMDP_FEASIBLE] = EXIT_OPTIMAL};
  isomdp_problem *problem = NULL;
  isomdp_result *result = NULL;
  isomdp_code code = read_problem(self, &problem);
  if (!code) code = name_output(self);
  if (!code) code = isomdp_solve(problem, self->settings, &result);
  if (!code) print_summary(self, problem, result);
  const int status = code ? report_failure(self, code) : exits[isomdp_result_status(result)];
  isomdp_result_destroy(result);
  isomdp_problem_destroy(problem);
  return status;
}

static const Extra extras[] = {LIMIT_OPTION, {0}};

const Command solve_command = {.name = "solve",
                               .operands = "PROBLEM",
                               .file_count = 1,
                               .summary = "find an optimal policy, or prove that there is none",
                               .extras = extras,
                               .solves = true,
                               .run = run};
