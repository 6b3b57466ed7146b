/* isomdp convert */

#include "cli.h"

static int run(Invocation *self) {
  const char *out = self->files[1];
  isomdp_problem *problem = NULL;
  isomdp_code code = read_problem(self, &problem);
  if (!code) code = isomdp_problem_write(problem, out);

  isomdp_problem_destroy(problem);
  return code ? report_failure(self, code) : 0;
}

static const Extra extras[] = {LIMIT_OPTION, {0}};

const Command convert_command = {.name = "convert",
                                 .operands = "PROBLEM OUT",
                                 .file_count = 2,
                                 .summary =
                                     "write a problem file (.h5) or the linear program (.mps)",
                                 .settings = "quiet horizon discount ",
                                 .extras = extras,
                                 .run = run};
