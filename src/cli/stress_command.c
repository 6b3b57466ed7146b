/* isomdp stress */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "cli.h"

typedef struct {
  const isomdp_problem *problem;
  isomdp_study *study;
  int64_t draws;
  double *sorted; /* [draws] of scratch */
} Answer;

typedef double (*Figure)(const isomdp_study *study, int64_t draw);

static int by_size(const void *first, const void *second) {
  const double a = *(const double *)first;
  const double b = *(const double *)second;
  return (a > b) - (a < b);
}

static void print_spread(const Answer *self, const char *label, Figure figure) {
  size_t count = 0;
  for (int64_t draw = 0; draw < self->draws; draw++) {
    self->sorted[count] = figure(self->study, draw);
    count += !isnan(self->sorted[count]);
  }
  if (count == 0) return;
  qsort(self->sorted, count, sizeof *self->sorted, by_size);
  printf("%-11s %.7g in the median of %zu draws; 90%% are from %.7g to %.7g\n", label,
         self->sorted[count / 2], count, self->sorted[count / 20],
         self->sorted[count - 1 - count / 20]);
}

/* Returns the number of draws in which the policy breaks a limit of the constraint. */
static int64_t count_broken(const Answer *self, int c) {
  const int64_t end = end_of_limits(self->problem, c, isomdp_problem_stages(self->problem));
  int64_t count = 0;
  for (int64_t draw = 0; draw < self->draws; draw++) {
    int64_t stage = first_limit(self->problem, c);
    while (stage < end && !(fabs(isomdp_study_excess(self->study, draw, c, stage)) > 0)) stage++;
    count += stage < end;
  }
  return count;
}

static void print_study(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  print_spread(self, payoff_word(problem), isomdp_study_objective);
  print_spread(self, "optimum", isomdp_study_optimum);
  Shortlist list = {.total = isomdp_problem_constraints(problem)};
  for (int c = 0; c < list.total; c++) shortlist_offer(&list, c, (double)count_broken(self, c));
  for (int n = 0; n < list.count; n++) {
    fputs("constraint  ", stdout);
    print_text(stdout, isomdp_problem_constraint_name(problem, list.constraint[n]));
    printf(": broken in %" PRId64 " of %" PRId64 " draws\n", count_broken(self, list.constraint[n]),
           self->draws);
  }
  shortlist_end(&list, "--json");
  double share = 0;
  for (int64_t x = 0; x < isomdp_problem_states(problem); x++)
    if (isomdp_problem_initial(problem)[x] > 0)
      share += isomdp_problem_initial(problem)[x] * isomdp_study_agreement(self->study, x);
  if (!isnan(share))
    printf("decisions   a draw's optimum agrees on %.1f%% of the first stage's\n", 100 * share);
}

static void print_json(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  const int64_t states = isomdp_problem_states(problem);
  fputs("{\"objective\": ", stdout);
  for (int64_t n = 0; n < self->draws; n++)
    print_limit_entry(self->draws, n, isomdp_study_objective(self->study, n));
  fputs(", \"optimum\": ", stdout);
  for (int64_t n = 0; n < self->draws; n++)
    print_limit_entry(self->draws, n, isomdp_study_optimum(self->study, n));
  fputs(", \"agreement\": ", stdout);
  for (int64_t x = 0; x < states; x++)
    print_limit_entry(states, x, isomdp_study_agreement(self->study, x));
  fputs(", \"broken\": {", stdout);
  for (int c = 0; c < isomdp_problem_constraints(problem); c++) {
    print_constraint_key(problem, c);
    print_json_number(stdout, (double)count_broken(self, c) / (double)self->draws);
  }
  puts("}}");
}

static int run(Invocation *self) {
  isomdp_problem *problem = NULL;
  isomdp_policy *policy = NULL;
  isomdp_settings *settings = NULL;
  Answer answer = {.draws = 200};
  int64_t seed = 0;
  isomdp_code code = read_whole_option(self, "draws", &answer.draws);
  if (!code) code = read_whole_option(self, "seed", &seed);
  if (!code) code = read_problem_and_policy(self, &problem, &policy);
  if (!code) code = isomdp_settings_without_solve_files(self->settings, &settings);
  if (!code) code = isomdp_stress(policy, answer.draws, (uint64_t)seed, settings, &answer.study);
  int status = code ? report_failure(self, code) : 0;
  for (int64_t draw = 0; !code && draw < answer.draws; draw++)
    if (isomdp_study_status(answer.study, draw) == ISOMDP_STOPPED) status = EXIT_STOPPED;
  answer.problem = problem;
  answer.sorted =
      code || self->rank > 0 ? NULL : calloc((size_t)answer.draws, sizeof *answer.sorted);
  if (answer.sorted) (invocation_switch(self, "json") ? print_json : print_study)(&answer);
  free(answer.sorted);
  isomdp_study_destroy(answer.study);
  isomdp_settings_destroy(settings);
  isomdp_policy_destroy(policy);
  isomdp_problem_destroy(problem);
  return status;
}

static const Extra extras[] = {POLICY_OPTION,
                               LIMIT_OPTION,
                               {"draws", "COUNT", "the number of draws (200)"},
                               {"seed", "NUMBER", "of the random numbers (0)"},
                               {0}};

const Command stress_command = {.name = "stress",
                                .operands = "PROBLEM",
                                .file_count = 1,
                                .summary =
                                    "a given policy over draws of the estimated probabilities",
                                .settings = SOLVING_SETTINGS,
                                .extras = extras,
                                .solves = true,
                                .run = run};
