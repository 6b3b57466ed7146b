/* isomdp check */
#include <inttypes.h>
#include <math.h>

#include "cli.h"

enum { CONDITIONS = 4 };

typedef struct {
  bool holds;
  int64_t stage, state, action;
} Verdict;

static Verdict verdict(const isomdp_report *report, int condition) {
  Verdict v = {0};
  v.holds = isomdp_report_holds(report, condition, &v.stage, &v.state, &v.action);
  return v;
}

/* What to reverse so that all four hold: "nothing", "states", "actions" or "both"; else NULL. */
static const char *reversal(const isomdp_report *report) {
  static const char *const names[] = {"nothing", "states", "actions", "both"};
  for (int i = 0; i < 4; i++)
    if (isomdp_report_holds_reversed(report, i % 2, i / 2)) return names[i];
  return NULL;
}

static void print_json_estimates(const isomdp_report *report) {
  double seconds = 0;
  double bytes = 0;
  const char *method = NULL;
  fputs(", \"estimates\": {", stdout);
  for (int n = 0; (method = isomdp_report_estimate(report, n, &seconds, &bytes)); n++)
    printf("%s\"%s\": {\"seconds\": %.4g, \"memory\": %.0f}", n > 0 ? ", " : "", method,
           fmin(seconds, 1e300), fmin(bytes, 1e300));
  putchar('}');
}

static void print_json(const isomdp_problem *problem, const isomdp_report *report) {
  if (isomdp_problem_horizon(problem) == ISOMDP_INFINITE)
    printf("{\"horizon\": null, \"period\": %" PRId64, isomdp_problem_stages(problem));
  else
    printf("{\"horizon\": %" PRId64, isomdp_problem_horizon(problem));
  printf(", \"states\": %" PRId64 ", \"actions\": %" PRId64
         ", \"constraints\": %d, \"method\": \"%s\", \"memory\": %.0f",
         isomdp_problem_states(problem), isomdp_problem_actions(problem),
         isomdp_problem_constraints(problem), isomdp_report_method(report),
         isomdp_report_memory(report));
  printf(", \"pace\": %.4g, \"sbatch\": \"%s\"", isomdp_report_pace(report),
         isomdp_report_sbatch(report));
  print_json_estimates(report);
  for (int a = 1; a <= CONDITIONS; a++) {
    const Verdict v = verdict(report, a);
    printf(", \"A%d\": %s", a, v.holds ? "true" : "false");
    if (!v.holds)
      printf(", \"A%d_fails_at\": {\"stage\": %" PRId64 ", \"state\": %" PRId64
             ", \"action\": %" PRId64 "}",
             a, v.stage, v.state, v.action);
  }
  if (reversal(report))
    printf(", \"reverse\": \"%s\"", reversal(report));
  else
    fputs(", \"reverse\": null", stdout);
  printf(", \"promise\": \"%s\"}\n", direction_word(isomdp_report_promise(report)));
}

static void print_place(const char *kind, int64_t index, const char *name) {
  printf(", %s %" PRId64, kind, index);
  if (!name) return;
  fputs(" (", stdout);
  print_text(stdout, name);
  putchar(')');
}

static void print_conditions(const isomdp_problem *problem, const isomdp_report *report) {
  const bool costs = isomdp_problem_goal(problem) == ISOMDP_MINIMIZE;
  const char *const needs[] = {
      costs ? "costs that never rise with the state" : "rewards that never fall with the state",
      "a higher state to lead to states that are no lower (stochastic order)",
      costs ? "a higher action's extra cost never to rise with the state (submodularity)"
            : "a higher action's extra reward never to fall with the state (supermodularity)",
      "a higher action's pull to higher states never to weaken with the state (supermodularity)"};
  const char *const found[] = {costs ? "one rises" : "one falls", "the next state leads lower",
                               costs ? "it rises" : "it falls", "it weakens"};
  bool all = true;
  for (int a = 1; a <= CONDITIONS; a++) {
    const Verdict v = verdict(report, a);
    all &= v.holds;
    printf("A%d %s  needs %s", a, v.holds ? "is met " : "not met", needs[a - 1]);
    if (!v.holds) {
      printf("\n            but %s, first at stage ", found[a - 1]);
      print_name("", v.stage, isomdp_problem_stage_label(problem, v.stage));
      print_place("state", v.state, isomdp_problem_state_name(problem, v.state));
      print_place("action", v.action, isomdp_problem_action_name(problem, v.action));
    }
    putchar('\n');
  }
  const char *reverse = reversal(report);
  const isomdp_direction promise = isomdp_report_promise(report);
  if (reverse && !isomdp_report_holds_reversed(report, false, false))
    printf("order       all four hold with the order of the %s reversed\n",
           *reverse == 'b' ? "states and of the actions" : reverse);
  if (promise != ISOMDP_NOT_MONOTONE)
    printf("policy      an optimal policy is monotone, %s in the state (Theorem 2)\n",
           direction_word(promise));
  else if (reverse)
    puts("policy      no promise: Theorem 2 is for models without constraints");
  else
    puts("policy      no promise: it may be monotone or not");
  if (!all)
    puts("note        the model is solved all the same: A1 to A4 only foretell the policy's shape");
}

static void print_count(const char *before, int64_t count, const char *noun) {
  printf("%s%" PRId64 " %s%s", before, count, noun, count == 1 ? "" : "s");
}

static void print_memory(double bytes) {
  const double mib = bytes / (1 << 20);
  printf("%.1f %s", mib < 1000 ? fmax(mib, 0.1) : mib / 1024, mib < 1000 ? "MiB" : "GiB");
}

static void print_estimates(const isomdp_report *report) {
  double seconds = 0;
  double bytes = 0;
  const char *method = NULL;
  for (int n = 0; (method = isomdp_report_estimate(report, n, &seconds, &bytes)); n++) {
    printf(seconds < 10 ? "%-11s %-8s roughly %.2g s and " : "%-11s %-8s roughly %.0f s and ",
           n == 0 ? "estimates" : "", method, fmax(seconds, 0.001));
    print_memory(bytes);
    putchar('\n');
  }
}

static void print_report(const isomdp_problem *problem, const isomdp_report *report) {
  if (isomdp_problem_criterion(problem) >= ISOMDP_TOTAL)
    printf("valid       the %s", objective_words(problem));
  else if (isomdp_problem_horizon(problem) == ISOMDP_INFINITE && isomdp_problem_stages(problem) > 1)
    print_count("valid       a period of ", isomdp_problem_stages(problem), "stage");
  else if (isomdp_problem_horizon(problem) == ISOMDP_INFINITE)
    fputs("valid       an infinite horizon", stdout);
  else
    print_count("valid       ", isomdp_problem_horizon(problem), "stage");
  print_count(", ", isomdp_problem_states(problem), "state");
  print_count(", ", isomdp_problem_actions(problem), "action");
  print_count(", ", isomdp_problem_constraints(problem), "constraint");
  if (isomdp_problem_kinds(problem)) print_count(", ", isomdp_problem_kinds(problem), "kind");
  if (isomdp_problem_count(problem)) printf(", %.15g units", isomdp_problem_population(problem));
  putchar('\n');
  fputs("memory      about ", stdout);
  print_memory(isomdp_report_memory(report));
  printf(" over all ranks, by method %s\n", isomdp_report_method(report));
  print_estimates(report);
  printf("sbatch      %s\n", isomdp_report_sbatch(report));
  print_conditions(problem, report);
}

static int run(Invocation *self) {
  isomdp_problem *problem = NULL;
  isomdp_report *report = NULL;
  isomdp_code code = isomdp_problem_read(self->context, self->files[0], self->settings, &problem);
  if (!code) code = isomdp_check_with(problem, self->settings, &report);
  if (!code && self->rank == 0)
    (invocation_switch(self, "json") ? print_json : print_report)(problem, report);
  isomdp_report_destroy(report);
  isomdp_problem_destroy(problem);
  return code ? report_failure(self, code) : 0;
}

const Command check_command = {.name = "check",
                               .operands = "PROBLEM",
                               .file_count = 1,
                               .summary =
                                   "validate; report sizes, estimates and conditions A1 to A4",
                               .settings = "json quiet horizon discount axis store ",
                               .run = run};
