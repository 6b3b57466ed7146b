/* isomdp show */
#include "cli.h"

static int run(Invocation *self) {
  const char *result = self->files[0];
  const char *stages = invocation_option(self, "stages");
  const char *plot = invocation_option(self, "plot");
  const char *csv = invocation_option(self, "csv");
  isomdp_code code = ISOMDP_OK;
  if (plot) code = isomdp_show_plot(self->context, result, stages, plot);
  if (!code && csv) code = isomdp_show_csv(self->context, result, stages, csv);
  const bool silent = (plot || csv) && invocation_switch(self, "quiet");
  if (!code && !silent) code = isomdp_show_rules(self->context, result, stages, stdout);
  return code ? report_failure(self, code) : 0;
}

static const Extra extras[] = {
    {"stages", "RANGE", "only these stages, in full: 12, 0-30, 700- or all"},
    {"csv", "FILE", "write the policy as a table"},
    {"plot", "FILE.svg", "draw the policy, and each constraint's use and price"},
    {0}};

const Command show_command = {.name = "show",
                              .operands = "RESULT",
                              .file_count = 1,
                              .summary = "print the policy as rules, and what each limit costs",
                              .settings = "quiet ",
                              .extras = extras,
                              .run = run};
