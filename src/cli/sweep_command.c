/* isomdp sweep */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

enum { MOST_POINTS = 10000 };

typedef struct {
  char name[LIMIT_NAME_SIZE];
  isomdp_change change;
  double values[MOST_POINTS];
  int points;
} Range;

static bool parse_range(const char *option, Range *range) {
  const char *text = split_limit(option, range->name);
  double ends[2] = {0};
  isomdp_change changes[2];
  for (int n = 0; n < 2; n++)
    if (!parse_limit_value(&text, &ends[n], &changes[n]) || !isfinite(ends[n]) || *text++ != ':')
      return false;
  char *end = NULL;
  const long points = strtol(text, &end, 10);
  if (*end || points < 1 || points > MOST_POINTS || (points == 1) != (ends[0] == ends[1]))
    return false;
  range->change = changes[1];
  range->points = (int)points;
  for (int n = 0; n < range->points; n++) { /* 0.3, and not 0.30000000000000004 */
    char digits[32];
    snprintf(digits, sizeof digits, "%.15g",
             ends[0] + (ends[1] - ends[0]) * n / fmax((double)points - 1, 1));
    range->values[n] = strtod(digits, NULL);
  }
  return changes[0] == changes[1];
}

static isomdp_code find_range(Invocation *self, Range *range) {
  const char *found = NULL;
  for (const Option *option = self->options; option < self->options + self->option_count;
       option++) {
    if (strcmp(option->name, "limit") != 0 || !strchr(split_limit(option->value, range->name), ':'))
      continue;
    if (found) return REFUSED(self, "a sweep goes along one limit, and two are given as a range");
    found = option->value;
  }
  if (found && parse_range(found, range)) return ISOMDP_OK;
  return REFUSED(self,
                 "--limit%s%.200s: write NAME=FROM:TO:STEPS with 2 to %d steps, such as "
                 "budget=1e6:2e6:11 or budget=0.5x:2x:16",
                 found ? " " : "", found ? found : "", MOST_POINTS);
}

static bool is_tracked(const isomdp_curve *curve, int constraint) {
  for (int n = 0; n < isomdp_curve_points(curve); n++)
    if (!isnan(isomdp_curve_outcome(curve, n, constraint))) return true;
  return false;
}

/* Prints the tracked outcomes of a point or, for -1, their names, and ends the line. */
static void print_outcomes(const isomdp_problem *problem, const isomdp_curve *curve, int point) {
  for (int c = 0; c < isomdp_problem_constraints(problem); c++) {
    if (!is_tracked(curve, c)) continue;
    const char *name = isomdp_problem_constraint_name(problem, c);
    if (point >= 0) printf(" %16.8g", isomdp_curve_outcome(curve, point, c));
    if (point < 0) printf(" %*s", (int)fmax(16 - (double)strlen(name), 0), "");
    if (point < 0) print_text(stdout, name);
  }
  putchar('\n');
}

static void print_json_outcomes(const isomdp_problem *problem, const isomdp_curve *curve,
                                int point) {
  bool any = false;
  for (int c = 0; c < isomdp_problem_constraints(problem); c++) {
    if (!is_tracked(curve, c)) continue;
    fputs(any ? ", " : ", \"outcomes\": {", stdout);
    print_json_text(stdout, isomdp_problem_constraint_name(problem, c));
    fputs(": ", stdout);
    print_json_number(stdout, isomdp_curve_outcome(curve, point, c));
    any = true;
  }
  if (any) putchar('}');
}

static void print_curve(const isomdp_problem *problem, const Range *range,
                        const isomdp_curve *curve) {
  printf("%16s %18s %14s", range->change == ISOMDP_MULTIPLY ? "factor" : "limit",
         payoff_word(problem), "price");
  print_outcomes(problem, curve, -1);
  for (int n = 0; n < range->points; n++) {
    printf("%16.8g ", isomdp_curve_value(curve, n));
    if (isomdp_curve_status(curve, n) != ISOMDP_OPTIMAL) {
      printf("%18s\n", isomdp_status_name(isomdp_curve_status(curve, n)));
      continue;
    }
    printf("%18.10g %14.6g", isomdp_curve_objective(curve, n), isomdp_curve_price(curve, n));
    print_outcomes(problem, curve, n);
  }
}

static void print_json(const isomdp_problem *problem, const Range *range,
                       const isomdp_curve *curve) {
  fputs("{\"name\": ", stdout);
  print_json_text(stdout, range->name);
  fputs(", \"points\": [", stdout);
  for (int n = 0; n < range->points; n++) {
    printf("%s{\"status\": \"%s\"", n ? ", " : "",
           isomdp_status_name(isomdp_curve_status(curve, n)));
    print_member(range->change == ISOMDP_MULTIPLY ? "factor" : "limit",
                 isomdp_curve_value(curve, n));
    print_member("objective", isomdp_curve_objective(curve, n));
    print_member("bound", isomdp_curve_bound(curve, n));
    print_member("price", isomdp_curve_price(curve, n));
    print_json_outcomes(problem, curve, n);
    printf(", \"iterations\": %" PRId64 "}", isomdp_curve_iterations(curve, n));
  }
  puts("]}");
}

static int exit_of_curve(const isomdp_curve *curve) {
  int status = 0;
  for (int n = 0; n < isomdp_curve_points(curve); n++)
    if (exit_of_answer(isomdp_curve_status(curve, n)) > status)
      status = exit_of_answer(isomdp_curve_status(curve, n));
  return status;
}

static int run(Invocation *self) {
  static Range range;
  const char *csv = invocation_option(self, "csv");
  const char *plot = invocation_option(self, "plot");
  isomdp_problem *problem = NULL;
  isomdp_settings *settings = NULL;
  isomdp_curve *curve = NULL;
  isomdp_code code = find_range(self, &range);
  if (!code) code = read_problem(self, &problem);
  if (!code) code = check_outputs(self, problem);
  if (!code) code = isomdp_settings_without_solve_files(self->settings, &settings);
  if (!code)
    code = isomdp_sweep(problem, range.name, range.change, range.values, range.points, settings,
                        &curve);
  if (!code && csv) code = isomdp_curve_write(curve, csv);
  if (!code && plot) code = isomdp_curve_plot(curve, plot);
  if (!code && self->rank == 0)
    (invocation_switch(self, "json") ? print_json : print_curve)(problem, &range, curve);
  const int status = code ? report_failure(self, code) : exit_of_curve(curve);
  isomdp_curve_destroy(curve);
  isomdp_settings_destroy(settings);
  isomdp_problem_destroy(problem);
  return status;
}

static const Extra extras[] = {
    {"limit", "NAME=FROM:TO:STEPS", "the limit and its points, with both ends; or as 0.5x:2x:16"},
    {"csv", "FILE", "write the points as a table"},
    {"plot", "FILE.svg", "draw the objective and the price"},
    {0}};

const Command sweep_command = {.name = "sweep",
                               .operands = "PROBLEM",
                               .file_count = 1,
                               .summary = "the objective and the price along a limit",
                               .settings = SOLVING_SETTINGS,
                               .extras = extras,
                               .solves = true,
                               .run = run};
