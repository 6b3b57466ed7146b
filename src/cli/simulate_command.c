/* isomdp simulate */
#include <inttypes.h>
#include <math.h>

#include "cli.h"

static const double shares[] = {0.05, 0.25, 0.5, 0.75, 0.95};
enum { SHARES = sizeof shares / sizeof *shares };

/* The simulation that was asked for, and those that it is compared with. */
enum { MAIN, PLAIN, AGAINST, SIMULATIONS };

typedef struct {
  Invocation *invocation;
  isomdp_problem *problem;
  isomdp_settings *settings;
  isomdp_policy *policy, *other;
  isomdp_simulation *simulations[SIMULATIONS];
  int64_t runs, seed, units, stages;
  bool stopped;
} Study;

static int64_t stages_of(const Study *self) {
  return isomdp_simulation_stages(self->simulations[MAIN]);
}

/* A constraint's least and greatest mean use, and the runs that were above and below its limits. */
typedef struct {
  double range[2];
  int64_t broken[2];
} Usage;

static Usage usage_of(const Study *self, int c) {
  const isomdp_problem *problem = self->problem;
  Usage usage = {.range = {INFINITY, -INFINITY}};
  for (int64_t stage = first_limit(problem, c); stage < end_of_limits(problem, c, stages_of(self));
       stage++) {
    int64_t runs[2] = {0};
    const double used = isomdp_simulation_used(self->simulations[MAIN], c, stage, runs, runs + 1);
    usage.range[0] = fmin(usage.range[0], used);
    usage.range[1] = fmax(usage.range[1], used);
    for (int side = 0; side < 2; side++) usage.broken[side] += runs[side];
  }
  return usage;
}

static void print_constraint(const Study *self, int c) {
  const isomdp_problem *problem = self->problem;
  const Usage usage = usage_of(self, c);
  const int64_t *broken = usage.broken;
  const bool per_stage = first_limit(problem, c) == 0;
  const int64_t probabilities =
      isomdp_simulation_runs(self->simulations[MAIN]) * (per_stage ? stages_of(self) : 1);
  print_use(problem, c, usage.range[0], usage.range[1]);
  fputs(broken[0] + broken[1] ? " in the mean" : " in the mean; kept in every run", stdout);
  for (int side = 0; side < 2; side++)
    if (broken[side])
      printf("; %s its limit %s %" PRId64 " of %" PRId64 " %s", side ? "below" : "above",
             per_stage ? "at" : "in", broken[side], probabilities, per_stage ? "stages" : "runs");
  puts(per_stage ? ""
                 : "\n            a limit over the horizon holds in expectation, and is not "
                   "enforced in a run");
}

static void print_comparison(const Study *self, int which) {
  const isomdp_simulation *main = self->simulations[MAIN];
  const isomdp_simulation *rival = self->simulations[which];
  double error = 0;
  const double loss = isomdp_simulation_loss(rival, main, &error);
  const double mean = isomdp_simulation_mean(rival);
  fputs("against     ", stdout);
  print_text(stdout,
             which == PLAIN ? "not solving again" : invocation_option(self->invocation, "against"));
  printf(": %.10g, which is ", mean);
  print_loss(loss, isomdp_simulation_mean(main));
  fputs(" on the same draws\n            with ", stdout);
  if (!isnan(error)) printf("a standard error of %.3g, and ", error);
  printf("%" PRId64 " overruns\n", isomdp_simulation_overruns(rival));
}

static void print_study(const Study *self) {
  const isomdp_simulation *main = self->simulations[MAIN];
  const double bound = isomdp_simulation_bound(main);
  printf("runs        %" PRId64 " of %.15g units, with seed %" PRId64 "%s\n",
         isomdp_simulation_runs(main), isomdp_simulation_units(main), self->seed,
         self->stopped ? "; stopped before the end" : "");
  if (isomdp_simulation_runs(main) == 0) return;
  printf("mean        %.10g (%s)", isomdp_simulation_mean(main), objective_words(self->problem));
  if (isomdp_simulation_runs(main) > 1)
    printf(", with a standard error of %.3g", isomdp_simulation_standard_error(main));
  if (isomdp_simulation_penalty(main) > 0)
    printf("\npenalty     %.6g of that, since each run pays for its own excess of a soft limit",
           isomdp_simulation_penalty(main));
  fputs("\nquantiles  ", stdout);
  for (int n = 0; n < SHARES; n++)
    printf("%s %.0f%% %.6g", n ? "," : "", 100 * shares[n],
           isomdp_simulation_quantile(main, shares[n]));
  if (isnan(bound)) {
    puts("\nbound       none was found");
  } else {
    printf("\nbound       %.10g; the mean is ", bound);
    print_loss(isomdp_simulation_loss(main, NULL, NULL), bound);
    putchar('\n');
  }
  Shortlist list = {.total = isomdp_problem_constraints(self->problem)};
  for (int c = 0; c < list.total; c++) {
    const Usage usage = usage_of(self, c);
    shortlist_offer(&list, c, (double)(usage.broken[0] + usage.broken[1]));
  }
  for (int n = 0; n < list.count; n++) print_constraint(self, list.constraint[n]);
  shortlist_end(&list, "--json");
  if (isomdp_simulation_overruns(main) > 0)
    printf("overruns    %" PRId64 ", %s\n", isomdp_simulation_overruns(main),
           invocation_flag(self->invocation, "as-is")
               ? "since the policy is followed as it is"
               : "where no choice of actions could keep the limits");
  for (int which = PLAIN; which < SIMULATIONS; which++)
    if (self->simulations[which]) print_comparison(self, which);
}

/* With the brace before them. */
static void print_json_figures(const isomdp_simulation *simulation) {
  printf("{\"runs\": %" PRId64 ", \"overruns\": %" PRId64, isomdp_simulation_runs(simulation),
         isomdp_simulation_overruns(simulation));
  print_member("mean", isomdp_simulation_mean(simulation));
  print_member("penalty", isomdp_simulation_penalty(simulation));
  print_member("standard_error", isomdp_simulation_standard_error(simulation));
  for (int n = 0; n < SHARES; n++) {
    printf("%s\"%g\": ", n ? ", " : ", \"quantiles\": {", shares[n]);
    print_json_number(stdout, isomdp_simulation_quantile(simulation, shares[n]));
  }
  putchar('}');
}

static void print_json_constraint(const Study *self, int c) {
  static const char *const keys[] = {"{\"used\": ", ", \"above\": ", ", \"below\": "};
  print_constraint_key(self->problem, c);
  for (int key = 0; key < 3; key++) {
    fputs(keys[key], stdout);
    for (int64_t stage = first_limit(self->problem, c);
         stage < end_of_limits(self->problem, c, stages_of(self)); stage++) {
      int64_t runs[2] = {0};
      const double used = isomdp_simulation_used(self->simulations[MAIN], c, stage, runs, runs + 1);
      print_limit_entry(stages_of(self), stage, key ? (double)runs[key - 1] : used);
    }
  }
  putchar('}');
}

static void print_json(const Study *self) {
  const isomdp_simulation *main = self->simulations[MAIN];
  print_json_figures(main);
  printf(", \"status\": \"%s\", \"seed\": %" PRId64, self->stopped ? "stopped" : "complete",
         self->seed);
  print_member("units", isomdp_simulation_units(main));
  print_member("bound", isomdp_simulation_bound(main));
  print_member("loss", isomdp_simulation_loss(main, NULL, NULL));
  for (int which = PLAIN; which < SIMULATIONS; which++) {
    double error = 0;
    if (!self->simulations[which]) continue;
    printf(", \"%s\": ", which == PLAIN ? "without_resolving" : "against");
    print_json_figures(self->simulations[which]);
    print_member("loss", isomdp_simulation_loss(self->simulations[which], main, &error));
    print_member("loss_error", error);
    putchar('}');
  }
  fputs(", \"constraints\": {", stdout);
  for (int c = 0; c < isomdp_problem_constraints(self->problem); c++)
    print_json_constraint(self, c);
  puts("}}");
}

/* Collective. */
static isomdp_code simulate(Study *self) {
  Invocation *invocation = self->invocation;
  isomdp_simulation **main = &self->simulations[MAIN];
  isomdp_code code = isomdp_simulation_create(self->policy, self->runs, (uint64_t)self->seed, main);
  if (code) return code;
  if (invocation_option(invocation, "units")) isomdp_simulation_set_units(*main, self->units);
  isomdp_simulation_set_stages(*main, self->stages);
  isomdp_simulation_set_resolving(*main, invocation_flag(invocation, "resolve"));
  isomdp_simulation_set_as_is(*main, invocation_flag(invocation, "as-is"));
  isomdp_simulation_set_trace(*main, invocation_option(invocation, "trace"));
  code = isomdp_simulate(*main, self->settings);
  self->stopped = isomdp_simulation_runs(*main) < self->runs;
  return code;
}

/* Collective. */
static isomdp_code compare(Study *self, int which) {
  isomdp_simulation **other = &self->simulations[which];
  const isomdp_code code = isomdp_simulate_alike(
      self->simulations[MAIN], which == AGAINST ? self->other : NULL, self->settings, other);
  self->stopped = !code && isomdp_simulation_runs(*other) < self->runs;
  return code;
}

/* Collective. */
static isomdp_code study(Study *self) {
  Invocation *invocation = self->invocation;
  const char *against = invocation_option(invocation, "against");
  const char *plot = invocation_option(invocation, "plot");
  isomdp_code code = read_whole_option(invocation, "runs", &self->runs);
  if (!code) code = read_whole_option(invocation, "seed", &self->seed);
  if (!code) code = read_whole_option(invocation, "units", &self->units);
  if (!code) code = read_whole_option(invocation, "stages", &self->stages);
  if (!code) code = read_problem_and_policy(invocation, &self->problem, &self->policy);
  if (!code && against) code = isomdp_policy_read(self->problem, against, &self->other);
  if (!code) code = check_outputs(invocation, self->problem);
  if (!code) code = isomdp_settings_without_solve_files(invocation->settings, &self->settings);
  if (!code) code = simulate(self);
  if (!code && !self->stopped && invocation_flag(invocation, "resolve"))
    code = compare(self, PLAIN);
  if (!code && !self->stopped && against) code = compare(self, AGAINST);
  if (!code && plot && isomdp_simulation_runs(self->simulations[MAIN]) > 0)
    code =
        self->simulations[AGAINST] && isomdp_simulation_runs(self->simulations[AGAINST]) > 0
            ? isomdp_simulation_plot_both(self->simulations[MAIN], self->simulations[AGAINST], plot)
            : isomdp_simulation_plot(self->simulations[MAIN], plot);
  return code;
}

static int run(Invocation *invocation) {
  Study self = {.invocation = invocation, .runs = 100};
  const isomdp_code code = study(&self);
  if (!code && invocation->rank == 0)
    (invocation_switch(invocation, "json") ? print_json : print_study)(&self);
  for (int which = 0; which < SIMULATIONS; which++)
    isomdp_simulation_destroy(self.simulations[which]);
  isomdp_settings_destroy(self.settings);
  isomdp_policy_destroy(self.other);
  isomdp_policy_destroy(self.policy);
  isomdp_problem_destroy(self.problem);
  if (code) return report_failure(invocation, code);
  return self.stopped ? EXIT_STOPPED : 0;
}

static const Extra extras[] = {
    POLICY_OPTION,
    {"runs", "COUNT", "how many (100)"},
    {"seed", "NUMBER", "the same seed gives the same runs (0)"},
    {"against", "FILE", "another policy, to compare on the same draws"},
    {"resolve", "", "solve again from each stage's counts, and show the gain"},
    {"as-is", "", "let each unit draw its action, and enforce no limit"},
    {"stages", "COUNT", "the stages of a run, where the horizon is infinite"},
    {"units", "COUNT", "this many, with the start and the limits in proportion"},
    {"trace", "FILE.csv", "write each run's units by stage, state and action"},
    LIMIT_OPTION,
    COURSE_OPTION,
    {0}};

const Command simulate_command = {
    .name = "simulate",
    .operands = "PROBLEM",
    .file_count = 1,
    .summary = "run whole units through the horizon, deciding as decide does",
    .settings = SOLVING_SETTINGS,
    .extras = extras,
    .solves = true,
    .run = run};
