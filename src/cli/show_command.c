/* isomdp show */
#include "cli.h"

static int run(Invocation *self) {
  const char *plot = invocation_option(self, "plot");
  const char *csv = invocation_option(self, "csv");
  const char *curves = invocation_option(self, "curves");
  const char *values = invocation_option(self, "values");
  if (invocation_option(self, "stages") && invocation_option(self, "at"))
    return report_failure(self, REFUSED(self, "--stages and --at both select stages; give one"));
  isomdp_view *view = NULL;
  isomdp_code code = isomdp_view_open(self->context, self->files[0], &view);
  if (!code) code = isomdp_view_select_axis(view, isomdp_settings_get(self->settings, "axis"));
  if (!code) code = isomdp_view_select_stages(view, invocation_option(self, "stages"));
  if (!code) code = isomdp_view_select_label(view, invocation_option(self, "at"));
  if (!code) code = isomdp_view_select_kind(view, invocation_option(self, "kind"));
  if (!code && plot) code = isomdp_view_plot(view, plot);
  if (!code && csv) code = isomdp_view_write(view, csv);
  if (!code && curves) code = isomdp_view_write_curves(view, curves);
  if (!code && values) code = isomdp_view_write_values(view, values);
  const bool silent = (plot || csv || curves || values) && invocation_switch(self, "quiet");
  if (!code && !silent) code = isomdp_view_print(view, stdout);
  isomdp_view_close(view);
  return code ? report_failure(self, code) : 0;
}

static const Extra extras[] = {
    {"stages", "RANGE", "only these stages, in full: 12, 0-30, 700- or all"},
    {"at", "LABEL", "only the stage with this label, such as 2027, in full"},
    {"kind", "NAME", "only this kind of unit, or this line of an axis"},
    {"csv", "FILE", "write the policy as a table"},
    {"curves", "FILE", "write where the action changes along an axis"},
    {"values", "FILE", "write the priced and the marginal values"},
    {"plot", "FILE.svg", "draw the policy, and each constraint's use and price"},
    {0}};

const Command show_command = {.name = "show",
                              .operands = "RESULT",
                              .file_count = 1,
                              .summary = "print the policy as rules, and what each limit costs",
                              .settings = "quiet axis ",
                              .extras = extras,
                              .run = run};
