/* isomdp least */
#include "cli.h"

static void print_answer(const Invocation *self, const char *name, isomdp_status status,
                         double value) {
  const bool multiplies = invocation_flag(self, "multiply");
  if (status != ISOMDP_OPTIMAL) report_failure(self, ISOMDP_ERROR_INPUT);
  if (invocation_switch(self, "json")) {
    printf("{\"status\": \"%s\"", isomdp_status_name(status));
    print_member(multiplies ? "factor" : "limit", value);
    puts("}");
  } else if (status == ISOMDP_OPTIMAL) {
    fputs("the tightest limit that can be met is --limit ", stdout);
    print_text(stdout, name);
    printf("=%.10g%s\n", value, multiplies ? "x" : "");
  }
}

static int run(Invocation *self) {
  const char *name = invocation_option(self, "constraint");
  const isomdp_change change = invocation_flag(self, "multiply") ? ISOMDP_MULTIPLY : ISOMDP_REPLACE;
  isomdp_problem *problem = NULL;
  isomdp_settings *settings = NULL;
  isomdp_status status = ISOMDP_OPTIMAL;
  double value = 0;
  isomdp_code code =
      name ? read_problem(self, &problem)
           : REFUSED(self, "--constraint is missing: the name of the limit to tighten");
  if (!code) code = isomdp_settings_without_solve_files(self->settings, &settings);
  if (!code) code = isomdp_least(problem, name, change, settings, &status, &value);
  if (!code && self->rank == 0) print_answer(self, name, status, value);
  int exit_code = status == ISOMDP_INFEASIBLE ? EXIT_INFEASIBLE : exit_of_answer(status);
  if (code) exit_code = report_failure(self, code);
  isomdp_settings_destroy(settings);
  isomdp_problem_destroy(problem);
  return exit_code;
}

static const Extra extras[] = {
    {"constraint", "NAME", "the constraint whose limit to tighten"},
    {"multiply", "", "find a factor on its limits, and not one value for all"},
    LIMIT_OPTION,
    {0}};

const Command least_command = {.name = "least",
                               .operands = "PROBLEM",
                               .file_count = 1,
                               .summary = "the smallest budget that meets the other limits",
                               .settings = SOLVING_SETTINGS,
                               .extras = extras,
                               .solves = true,
                               .run = run};
