/* isomdp evaluate */
#include <inttypes.h>
#include <math.h>

#include "cli.h"

/* Where a constraint's limits are violated. */
typedef struct {
  double least, most; /* that is used */
  int64_t broken, first, worst;
} Breach;

static Breach find_breach(const isomdp_problem *problem, const isomdp_evaluation *evaluation,
                          int c) {
  Breach breach = {INFINITY, -INFINITY, 0, 0, 0};
  for (int64_t stage = first_limit(problem, c);
       stage < end_of_limits(problem, c, isomdp_problem_stages(problem)); stage++) {
    const double excess = isomdp_evaluation_excess(evaluation, c, stage);
    breach.least = fmin(breach.least, isomdp_evaluation_used(evaluation, c, stage));
    breach.most = fmax(breach.most, isomdp_evaluation_used(evaluation, c, stage));
    if (excess == 0) continue;
    if (breach.broken++ == 0) breach.first = breach.worst = stage;
    if (fabs(excess) > fabs(isomdp_evaluation_excess(evaluation, c, breach.worst)))
      breach.worst = stage;
  }
  return breach;
}

static void print_constraint(const isomdp_problem *problem, const isomdp_evaluation *evaluation,
                             int c) {
  const Breach breach = find_breach(problem, evaluation, c);
  const bool per_stage = first_limit(problem, c) == 0;
  print_use(problem, c, breach.least, breach.most);
  if (!breach.broken) {
    puts(", within its limit");
    return;
  }
  const double excess = isomdp_evaluation_excess(evaluation, c, breach.worst);
  if (per_stage) {
    printf("\n            breaks its limit at %" PRId64 " of %" PRId64 " stages, first at ",
           breach.broken, isomdp_problem_stages(problem));
    print_stage(problem, breach.first);
    fputs("; at ", stdout);
    print_stage(problem, breach.worst);
  }
  printf("%s it is %.8g %s %.8g\n", per_stage ? "" : ", and breaks its limit:", fabs(excess),
         excess > 0 ? "above" : "below",
         isomdp_evaluation_used(evaluation, c, breach.worst) - excess);
}

static const char *kept_words(const isomdp_problem *problem, const isomdp_evaluation *evaluation) {
  for (int c = 0; c < isomdp_problem_constraints(problem); c++)
    if (find_breach(problem, evaluation, c).broken)
      return "limits      all hard ones kept; the objective includes the penalties of the others";
  return "limits      all kept";
}

static void print_evaluation(const isomdp_problem *problem, const isomdp_evaluation *evaluation) {
  const double objective = isomdp_evaluation_objective(evaluation);
  const double optimum = isomdp_evaluation_optimum(evaluation);

  printf("objective   %.10g (%s)\n", objective, objective_words(problem));
  if (isnan(optimum)) {
    printf("optimum     %s\n", isomdp_evaluation_status(evaluation) == ISOMDP_INFEASIBLE
                                   ? "none: no policy keeps the limits"
                                   : "not found: the solve was stopped");
  } else {
    printf(isomdp_evaluation_status(evaluation) == ISOMDP_FEASIBLE ? "best found  %.10g"
                                                                   : "optimum     %.10g",
           optimum);
    fputs(" within the limits; this policy is ", stdout);
    print_loss(isomdp_evaluation_loss(evaluation), optimum);
    putchar('\n');
  }
  const bool kept = isomdp_evaluation_keeps_limits(evaluation);
  if (isomdp_problem_constraints(problem) > 0)
    puts(kept ? kept_words(problem, evaluation) : "limits      NOT KEPT");
  Shortlist list = {.total = isomdp_problem_constraints(problem)};
  for (int c = 0; c < list.total; c++)
    shortlist_offer(&list, c, (double)find_breach(problem, evaluation, c).broken);
  for (int n = 0; n < list.count; n++) print_constraint(problem, evaluation, list.constraint[n]);
  shortlist_end(&list, "--json");
  if (!kept)
    printf("violation   %.3g, so the two are not like for like; isomdp simulate holds a policy to "
           "per-stage limits\n",
           isomdp_evaluation_violation(evaluation));
}

static void print_json(const isomdp_problem *problem, const isomdp_evaluation *evaluation) {
  const double objective = isomdp_evaluation_objective(evaluation);
  const double optimum = isomdp_evaluation_optimum(evaluation);
  printf("{\"status\": \"%s\"", isomdp_status_name(isomdp_evaluation_status(evaluation)));
  print_member("objective", objective);
  print_member("violation", isomdp_evaluation_violation(evaluation));
  print_member("optimum", optimum);
  print_member("loss", isomdp_evaluation_loss(evaluation));
  printf(", \"keeps_limits\": %s", isomdp_evaluation_keeps_limits(evaluation) ? "true" : "false");
  fputs(", \"constraints\": {", stdout);
  for (int c = 0; c < isomdp_problem_constraints(problem); c++) {
    print_constraint_key(problem, c);
    for (int excess = 0; excess < 2; excess++) {
      fputs(excess ? ", \"excess\": " : "{\"used\": ", stdout);
      for (int64_t stage = first_limit(problem, c);
           stage < end_of_limits(problem, c, isomdp_problem_stages(problem)); stage++)
        print_limit_entry(
            isomdp_problem_stages(problem), stage,
            (excess ? isomdp_evaluation_excess : isomdp_evaluation_used)(evaluation, c, stage));
    }
    putchar('}');
  }
  puts("}}");
}

static int run(Invocation *self) {
  const char *plot = invocation_option(self, "plot");
  isomdp_problem *problem = NULL;
  isomdp_policy *policy = NULL;
  isomdp_settings *settings = NULL;
  isomdp_evaluation *evaluation = NULL;
  isomdp_code code = read_problem_and_policy(self, &problem, &policy);
  if (!code) code = check_outputs(self, problem);
  if (!code) code = isomdp_settings_without_solve_files(self->settings, &settings);
  if (!code) code = isomdp_evaluate(policy, settings, &evaluation);
  if (!code && plot) code = isomdp_evaluation_plot(evaluation, plot);
  const bool is_worst = isomdp_settings_get(self->settings, "radius") ||
                        isomdp_settings_get(self->settings, "confidence");
  if (!code && self->rank == 0 && is_worst && !invocation_switch(self, "json"))
    puts("worst case  each figure below is at its own worst");
  if (!code && self->rank == 0)
    (invocation_switch(self, "json") ? print_json : print_evaluation)(problem, evaluation);
  const int status =
      code ? report_failure(self, code) : exit_of_answer(isomdp_evaluation_status(evaluation));
  isomdp_evaluation_destroy(evaluation);
  isomdp_settings_destroy(settings);
  isomdp_policy_destroy(policy);
  isomdp_problem_destroy(problem);
  return status;
}

static const Extra extras[] = {POLICY_OPTION, LIMIT_OPTION, COURSE_OPTION, {0}};

const Command evaluate_command = {
    .name = "evaluate",
    .operands = "PROBLEM",
    .file_count = 1,
    .summary = "what a given policy earns and uses, beside the optimum",
    .settings = SOLVING_SETTINGS "warm-start warm-shift radius confidence ",
    .extras = extras,
    .solves = true,
    .run = run};
