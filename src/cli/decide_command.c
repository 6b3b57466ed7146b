/* isomdp decide */
#include <inttypes.h>
#include <math.h>

#include "cli.h"

/* What fits on a screen. */
enum { MOST_STATES = 24, MOST_NEXT = 5 };

typedef struct {
  const isomdp_problem *problem;
  const isomdp_decision *decision;
  int64_t stage;
} Answer;

static void print_place(const isomdp_problem *problem, int64_t state) {
  const char *kind = isomdp_problem_kind_name(problem, isomdp_problem_state_kind(problem, state));
  if (kind) print_text(stdout, kind);
  if (kind) fputs(", ", stdout);
  print_name("state", state, isomdp_problem_state_name(problem, state));
}

/* `units` has `rows` rows of U numbers, which are added. */
static void print_actions(const isomdp_problem *problem, const int64_t *units, int64_t rows) {
  const int64_t actions = isomdp_problem_actions(problem);
  const char *joint = "";
  for (int64_t u = 0; u < actions; u++) {
    int64_t sum = 0;
    for (int64_t x = 0; x < rows; x++) sum += units[x * actions + u];
    if (sum == 0) continue;
    printf("%s%" PRId64 " ", joint, sum);
    print_name("take action", u, isomdp_problem_action_name(problem, u));
    joint = ", ";
  }
  putchar('\n');
}

static bool is_occupied(const Answer *self, int64_t state) {
  const int64_t actions = isomdp_problem_actions(self->problem);
  for (int64_t u = 0; u < actions; u++)
    if (isomdp_decision_units(self->decision)[state * actions + u] > 0) return true;
  return false;
}

static void print_states(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  int64_t occupied = 0;
  putchar('\n');
  for (int64_t x = 0; x < isomdp_problem_states(problem); x++) {
    if (!is_occupied(self, x) || ++occupied > MOST_STATES) continue;
    print_place(problem, x);
    fputs(": ", stdout);
    print_actions(problem,
                  isomdp_decision_units(self->decision) + x * isomdp_problem_actions(problem), 1);
  }
  if (occupied > MOST_STATES)
    printf("and %" PRId64 " more states; --csv writes them all\n", occupied - MOST_STATES);
}

static void print_next(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  int64_t at[3] = {0}; /* the state, its action and the other */
  double gain = 0;
  for (int64_t place = 0, units;
       (units = isomdp_decision_next(self->decision, place, at, at + 1, at + 2, &gain)); place++) {
    if (place == 0) puts("\nNext, if there is more room:");
    if (place == MOST_NEXT) {
      puts("and more; --priority writes them all");
      return;
    }
    printf("%" PRId64 ". ", place + 1);
    print_place(problem, at[0]);
    fputs(": ", stdout);
    print_name("action", at[2], isomdp_problem_action_name(problem, at[2]));
    printf(" for up to %" PRId64 " more", units);
    if (!isnan(gain)) printf(gain >= 1e5 ? ", each gaining %.0f" : ", each gaining %.6g", gain);
    putchar('\n');
  }
}

static void print_units(const Answer *self) {
  int64_t action = 0;
  const char *id = NULL;
  puts("\nEach unit, which --csv writes as a table:");
  for (int64_t n = 0; (id = isomdp_decision_unit(self->decision, n, NULL, &action)); n++) {
    print_text(stdout, id);
    fputs(": ", stdout);
    print_name("action", action, isomdp_problem_action_name(self->problem, action));
    putchar('\n');
  }
}

static void print_decision(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  fputs("stage       ", stdout);
  print_name("", self->stage, isomdp_problem_stage_label(problem, self->stage));
  fputs("\nunits       ", stdout);
  print_actions(problem, isomdp_decision_units(self->decision), isomdp_problem_states(problem));
  printf("%-11s %.10g at this stage\n", payoff_word(problem),
         isomdp_decision_payoff(self->decision));
  Shortlist list = {.total = isomdp_problem_constraints(problem)};
  for (int c = 0; c < list.total; c++)
    shortlist_offer(&list, c, fabs(isomdp_decision_use(self->decision, c, NULL, NULL, NULL)));
  for (int n = 0; n < list.count; n++) {
    const int c = list.constraint[n];
    double use[3] = {0};
    const double excess = isomdp_decision_use(self->decision, c, use, use + 1, use + 2);
    fputs("constraint  ", stdout);
    print_text(stdout, isomdp_problem_constraint_name(problem, c));
    printf(": uses %.10g", use[0]);
    if (isfinite(use[1])) printf(", at least %.10g", use[1]);
    if (isfinite(use[2])) printf(", at most %.10g", use[2]);
    if (first_limit(problem, c) != 0)
      fputs(" now; its limit is over the horizon, and counts only through its price", stdout);
    puts(excess != 0 ? "; NOT KEPT" : "");
  }
  shortlist_end(&list, "--json");
  print_states(self);
  print_next(self);
}

/* The members that name a pair, after a brace. */
static void print_json_pair(const isomdp_problem *problem, int64_t state, int64_t action) {
  const char *kind = isomdp_problem_kind_name(problem, isomdp_problem_state_kind(problem, state));
  fputs("{\"state\": ", stdout);
  print_json_name(state, isomdp_problem_state_name(problem, state));
  if (kind) fputs(", \"kind\": ", stdout);
  if (kind) print_json_text(stdout, kind);
  fputs(", \"action\": ", stdout);
  print_json_name(action, isomdp_problem_action_name(problem, action));
}

static void print_json_lists(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  const int64_t actions = isomdp_problem_actions(problem);
  const int64_t *units = isomdp_decision_units(self->decision);
  int64_t at[3] = {0};
  double gain = 0;
  fputs(", \"actions\": [", stdout);
  for (int64_t j = 0, rows = 0; j < isomdp_problem_states(problem) * actions; j++) {
    if (units[j] == 0) continue;
    if (rows++) fputs(", ", stdout);
    print_json_pair(problem, j / actions, j % actions);
    printf(", \"units\": %" PRId64 "}", units[j]);
  }
  fputs("], \"list\": [", stdout);
  const char *id = NULL;
  for (int64_t n = 0; (id = isomdp_decision_unit(self->decision, n, at, at + 1)); n++) {
    if (n) fputs(", ", stdout);
    print_json_pair(problem, at[0], at[1]);
    fputs(", \"id\": ", stdout);
    print_json_text(stdout, id);
    putchar('}');
  }
  fputs("], \"next\": [", stdout);
  for (int64_t n = 0, count;
       (count = isomdp_decision_next(self->decision, n, at, at + 1, at + 2, &gain)); n++) {
    if (n) fputs(", ", stdout);
    print_json_pair(problem, at[0], at[1]);
    fputs(", \"instead\": ", stdout);
    print_json_name(at[2], isomdp_problem_action_name(problem, at[2]));
    printf(", \"units\": %" PRId64, count);
    print_member("gain", gain);
    putchar('}');
  }
  putchar(']');
}

static void print_json(const Answer *self) {
  const isomdp_problem *problem = self->problem;
  printf("{\"stage\": %" PRId64 ", \"label\": ", self->stage);
  print_json_name(self->stage, isomdp_problem_stage_label(problem, self->stage));
  print_member("payoff", isomdp_decision_payoff(self->decision));
  fputs(", \"constraints\": {", stdout);
  for (int c = 0; c < isomdp_problem_constraints(problem); c++) {
    double use[3] = {0};
    const double excess = isomdp_decision_use(self->decision, c, use, use + 1, use + 2);
    print_constraint_key(problem, c);
    fputs("{\"used\": ", stdout);
    print_json_number(stdout, use[0]);
    print_member("at_least", use[1]);
    print_member("at_most", use[2]);
    print_member("excess", excess);
    putchar('}');
  }
  putchar('}');
  print_json_lists(self);
  puts("}");
}

static isomdp_code choose_stage(Invocation *self, const isomdp_problem *problem, int64_t *stage) {
  const char *label = invocation_option(self, "at");
  const char *number = invocation_option(self, "stage");
  if (label && number) return REFUSED(self, "--stage and --at both name the stage; give one");
  if (label) return isomdp_problem_find_stage(problem, label, stage);
  int64_t labelled = 0;
  const isomdp_code code = read_whole_option(self, "stage", stage);
  if (!code && *stage >= isomdp_problem_horizon(problem) &&
      !isomdp_problem_find_stage(problem, number, &labelled))
    return REFUSED(self, "--stage counts from 0; for the stage with that label write --at %.100s",
                   number);
  return code;
}

static int run(Invocation *self) {
  const char *count = invocation_option(self, "count");
  const char *csv = invocation_option(self, "csv");
  const char *priority = invocation_option(self, "priority");
  isomdp_problem *problem = NULL;
  isomdp_policy *policy = NULL;
  isomdp_decision *decision = NULL;
  int64_t stage = 0;
  isomdp_code code = read_problem_and_policy(self, &problem, &policy);
  if (!code) code = check_outputs(self, problem);
  if (!code) code = choose_stage(self, problem, &stage);
  if (!code)
    code = count ? isomdp_decide_table(policy, stage, count, &decision)
                 : isomdp_decide(policy, stage, NULL, &decision);
  if (!code && csv) code = isomdp_decision_write(decision, csv);
  if (!code && priority) code = isomdp_decision_write_priority(decision, priority);
  if (!code && self->rank == 0) {
    const Answer answer = {problem, decision, stage};
    const bool json = invocation_switch(self, "json");

    (json ? print_json : print_decision)(&answer);
    if (!json && !csv && isomdp_decision_unit(decision, 0, NULL, NULL)) print_units(&answer);
  }
  isomdp_decision_destroy(decision);
  isomdp_policy_destroy(policy);
  isomdp_problem_destroy(problem);
  return code ? report_failure(self, code) : 0;
}

static const Extra extras[] = {
    POLICY_OPTION,
    {"stage", "NUMBER", "the stage, counted from 0 (0)"},
    {"at", "LABEL", "the stage with this label, such as 2027"},
    {"count", "FILE", "today's counts, or a list of units (the problem's own)"},
    {"csv", "FILE", "write each state's or each unit's actions as a table"},
    {"priority", "FILE", "write who is next, if there is more room, as a table"},
    LIMIT_OPTION,
    {0}};

const Command decide_command = {.name = "decide",
                                .operands = "PROBLEM",
                                .file_count = 1,
                                .summary = "whole units for each action, within one stage's limits",
                                .settings = "json quiet horizon discount ",
                                .extras = extras,
                                .run = run};
