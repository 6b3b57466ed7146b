/* What the commands for a given policy print alike, on standard output. */
#include <inttypes.h>
#include <math.h>

#include "cli.h"

const char *payoff_word(const isomdp_problem *problem) {
  if (isomdp_problem_criterion(problem) == ISOMDP_PROBABILITY) return "probability";
  return isomdp_problem_goal(problem) == ISOMDP_MINIMIZE ? "cost" : "reward";
}

const char *objective_words(const isomdp_problem *problem) {
  const isomdp_criterion criterion = isomdp_problem_criterion(problem);
  const bool is_cost = isomdp_problem_goal(problem) == ISOMDP_MINIMIZE;
  if (criterion == ISOMDP_PROBABILITY)
    return isomdp_problem_count(problem) ? "units that reach the goal"
                                         : "probability of reaching the goal";
  if (criterion == ISOMDP_TOTAL)
    return is_cost ? "total cost until the run ends" : "total reward until the run ends";
  if (criterion != ISOMDP_AVERAGE) return payoff_word(problem);
  return is_cost ? "average cost per stage" : "average reward per stage";
}

void print_loss(double loss, double whole) {
  if (fabs(loss) <= 1e-9 * fabs(whole)) {
    fputs("as good", stdout);
    return;
  }
  printf(fabs(loss) >= 1e5 && fabs(loss) < 1e15 ? "%.0f" : "%.6g", fabs(loss));
  if (whole != 0) printf(" (%.3g%%)", 100 * fabs(loss / whole));
  fputs(loss > 0 ? " worse" : " better", stdout);
}

void print_name(const char *word, int64_t index, const char *name) {
  if (name && *name)
    print_text(stdout, name);
  else
    printf("%s%s%" PRId64, word, *word ? " " : "", index);
}

void print_stage(const isomdp_problem *problem, int64_t stage) {
  print_name("stage", stage, isomdp_problem_stage_label(problem, stage));
}

void print_use(const isomdp_problem *problem, int constraint, double least, double most) {
  fputs("constraint  ", stdout);
  print_text(stdout, isomdp_problem_constraint_name(problem, constraint));
  if (first_limit(problem, constraint) == 0)
    printf(": uses %.8g to %.8g a stage", least, most);
  else
    printf(": uses %.8g", most);
}

void shortlist_offer(Shortlist *list, int constraint, double interest) {
  const bool is_long = list->total > MOST_LISTED;
  int place = list->count;
  for (; is_long && place > 0 && interest > list->interest[place - 1]; place--) {
    list->constraint[place] = list->constraint[place - 1];
    list->interest[place] = list->interest[place - 1];
  }
  list->constraint[place] = constraint;
  list->interest[place] = interest;
  list->count += !is_long || list->count < FEW_LISTED;
}

void shortlist_end(const Shortlist *list, const char *lister) {
  if (list->count < list->total)
    printf("            and %d more, which %s lists\n", list->total - list->count, lister);
}

int64_t first_limit(const isomdp_problem *problem, int constraint) {
  return isomdp_problem_constraint_scope(problem, constraint) == ISOMDP_PER_STAGE
             ? 0
             : ISOMDP_EVERY_STAGE;
}

int64_t end_of_limits(const isomdp_problem *problem, int constraint, int64_t stages) {
  return first_limit(problem, constraint) == 0 ? stages : ISOMDP_EVERY_STAGE + 1;
}

void print_json_name(int64_t index, const char *name) {
  if (name)
    print_json_text(stdout, name);
  else
    printf("%" PRId64, index);
}

void print_constraint_key(const isomdp_problem *problem, int constraint) {
  if (constraint > 0) fputs(", ", stdout);
  print_json_text(stdout, isomdp_problem_constraint_name(problem, constraint));
  fputs(": ", stdout);
}

void print_limit_entry(int64_t stages, int64_t stage, double value) {
  if (stage >= 0) fputs(stage == 0 ? "[" : ", ", stdout);
  print_json_number(stdout, value);
  if (stage + 1 == stages) putchar(']');
}

int exit_of_answer(isomdp_status status) {
  if (status == ISOMDP_STOPPED) return EXIT_STOPPED;
  return status == ISOMDP_STALLED ? EXIT_OTHER : 0;
}
