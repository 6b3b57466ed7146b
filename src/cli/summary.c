/* What a solve prints when it ends, for a person or as JSON. */
#include <inttypes.h>
#include <math.h>

#include "cli.h"

/* A constraint over its limits: the least and greatest use and price, and the limits that bind. */
typedef struct {
  double used[2], price[2];
  int64_t limited, binding;
  int64_t exceeded, first, last; /* the soft limits that are exceeded, and their stages */
  double penalty;                /* what that costs */
} Digest;

/* Collective. */
static void find_excesses(const isomdp_problem *problem, const isomdp_result *result,
                          int constraint, int64_t stage, int64_t end, Digest *d) {
  double sums[2] = {0};
  double most[] = {-INFINITY, -INFINITY}; /* minus the first stage, and the last */
  for (; stage < end; stage++) {
    const double excess = isomdp_result_excess(result, constraint, stage);
    const double penalty = isomdp_problem_penalty(problem, constraint, stage);
    if (excess == 0 || isinf(penalty)) continue;
    sums[0]++;
    sums[1] += penalty * fabs(excess);
    most[0] = fmax(most[0], (double)-stage);
    most[1] = (double)stage;
  }
  if (first_limit(problem, constraint) == 0) {
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  }
  if (sums[0] > 0)
    *d = (Digest){.exceeded = (int64_t)sums[0],
                  .first = (int64_t)-most[0],
                  .last = (int64_t)most[1],
                  .penalty = sums[1]};
}

/* Without what a method leaves of the price of a limit that does not bind. */
static double clean_price(const isomdp_result *result, int constraint, int64_t stage) {
  const double price = isomdp_result_price(result, constraint, stage);
  const double worth = fabs(price) * fmax(fabs(isomdp_result_used(result, constraint, stage)), 1);
  const bool priced = isomdp_result_status(result) != ISOMDP_INFEASIBLE;
  return priced && worth <= 1e-12 * fabs(isomdp_result_objective(result)) ? 0 : price;
}

/* Collective. */
static Digest digest(const isomdp_problem *problem, const isomdp_result *result, int constraint) {
  const bool per_stage = isomdp_problem_constraint_scope(problem, constraint) == ISOMDP_PER_STAGE;
  int64_t stage = ISOMDP_EVERY_STAGE;
  int64_t end = stage + 1;
  if (per_stage) isomdp_problem_own_stages(problem, &stage, &end);
  double most[] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
  int64_t counts[2] = {0}; /* the limits, and those that bind */
  Digest d = {0};
  find_excesses(problem, result, constraint, stage, end, &d);
  for (; stage < end; stage++) {
    const double used = isomdp_result_used(result, constraint, stage);
    const double price = clean_price(result, constraint, stage);
    const double values[] = {-used, used, -price, price};
    for (int i = 0; i < 4; i++) most[i] = fmax(most[i], values[i]);
    double lower = 0;
    double upper = 0;
    isomdp_problem_limits(problem, constraint, stage, &lower, &upper);
    counts[0] += isfinite(lower) || isfinite(upper);
    counts[1] += fmin(upper - used, used - lower) <= 1e-4 * fabs(used);
  }
  MPI_Allreduce(MPI_IN_PLACE, most, 4, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  return (Digest){{0.0 - most[0], most[1]},
                  {0.0 - most[2], most[3]},
                  counts[0],
                  counts[1],
                  d.exceeded,
                  d.first,
                  d.last,
                  d.penalty};
}

/* Exceeded limits come first, and then those that are worth most. */
static double interest_of(const Digest *d) {
  if (d->exceeded) return 2 + d->penalty;
  const double worth =
      (double)d->binding * fmax(-d->price[0], d->price[1]) * fmax(-d->used[0], d->used[1]);
  return worth / (1 + worth);
}

static void print_excesses(const isomdp_problem *problem, const isomdp_result *result,
                           int constraint, const Digest *d) {
  if (!d->exceeded) return;
  if (d->first < 0) {
    printf("            exceeded by %.6g",
           fabs(isomdp_result_excess(result, constraint, d->first)));
  } else {
    fputs("            exceeded at ", stdout);
    if (d->exceeded > 1) printf("%" PRId64 " stages, from ", d->exceeded);
    print_stage(problem, d->first);
    if (d->exceeded > 1) fputs(" to ", stdout);
    if (d->exceeded > 1) print_stage(problem, d->last);
  }
  printf(", which costs %.6g\n", d->penalty);
}

static void print_constraint(const isomdp_problem *problem, const isomdp_result *result,
                             int constraint, const Digest *d) {
  const char *price = isomdp_result_status(result) == ISOMDP_INFEASIBLE ? "weight" : "price";
  if (d->limited == 0) {
    print_use(problem, constraint, d->used[0], d->used[1]);
    puts("; it is tracked, and has no limit");
    return;
  }
  fputs("constraint  ", stdout);
  print_text(stdout, isomdp_problem_constraint_name(problem, constraint));
  if (isomdp_problem_constraint_scope(problem, constraint) == ISOMDP_PER_STAGE) {
    printf(": uses %.6g to %.6g a stage, binds at %" PRId64 " of %" PRId64 "; %s %.4g to %.4g\n",
           d->used[0], d->used[1], d->binding, isomdp_problem_stages(problem), price, d->price[0],
           d->price[1]);
    return;
  }
  double lower = 0;
  double upper = 0;
  isomdp_problem_limits(problem, constraint, ISOMDP_EVERY_STAGE, &lower, &upper);
  printf(": uses %.8g", d->used[1]);
  if (isfinite(lower)) printf(", at least %.8g", lower);
  if (isfinite(upper)) printf(", at most %.8g", upper);
  printf("; %s %.6g\n", price, d->price[1]);
}

static void print_figures(const isomdp_problem *problem, const isomdp_result *result) {
  const char *reason = isomdp_result_reason(result);
  const int64_t iterations = isomdp_result_iterations(result);
  const isomdp_direction direction = isomdp_result_direction_by_names(result);
  printf("status      %s%s", isomdp_result_status_name(result), *reason ? ": " : "");
  print_text(stdout, reason);
  printf("\nmethod      %s, %" PRId64 " iteration%s, %.3g s\n", isomdp_result_method(result),
         iterations, iterations == 1 ? "" : "s", isomdp_result_seconds(result));
  if (isomdp_result_status(result) == ISOMDP_INFEASIBLE) return;
  printf("objective   %.10g (%s%s)\n", isomdp_result_objective(result), objective_words(problem),
         isnan(isomdp_result_radius(result)) ? "" : " in the worst case");
  if (isomdp_result_penalty(result) > 1e-9 * fabs(isomdp_result_objective(result)))
    printf("penalty     %.6g for exceeding soft limits, which the objective includes\n",
           isomdp_result_penalty(result));
  printf("gap         %.1e to the bound %.10g\n", isomdp_result_gap(result),
         isomdp_result_bound(result));
  if (isomdp_problem_constraints(problem) > 0)
    printf("violation   %.1e\n", isomdp_result_violation(result));
  const char *axis = isomdp_result_axis(result);
  const bool is_monotone = direction != ISOMDP_NOT_MONOTONE;
  fputs("policy      ", stdout);
  if (!is_monotone && isomdp_result_is_threshold_rule(result) && !axis) {
    puts("a threshold rule, in each kind's states that have a choice");
    return;
  }
  if (is_monotone)
    printf("monotone: the action is %s %s ", direction_word(direction), axis ? "along" : "in");
  else
    printf("%s %s ",
           isomdp_result_is_threshold_rule(result) ? "a threshold rule on each line"
                                                   : "not monotone",
           axis ? "along" : "in");
  print_text(stdout, axis ? axis : "the state");
  if (!is_monotone) printf("; up to %d bands", isomdp_result_bands(result));
  putchar('\n');
}

static void print_json(const Invocation *invocation, const isomdp_problem *problem,
                       const isomdp_result *result) {
  const isomdp_direction direction = isomdp_result_direction(result);
  printf("{\"status\": \"%s\"", isomdp_result_status_name(result));
  print_member("objective", isomdp_result_objective(result));
  print_member("bound", isomdp_result_bound(result));
  print_member("gap", isomdp_result_gap(result));
  print_member("violation", isomdp_result_violation(result));
  printf(", \"iterations\": %" PRId64 ", \"resumed_at\": %" PRId64 ", \"method\": \"%s\"",
         isomdp_result_iterations(result), isomdp_result_resumed_at(result),
         isomdp_result_method(result));
  printf(", \"ranks\": %d, \"monotone\": %s, \"direction\": \"%s\"", invocation->ranks,
         direction == ISOMDP_NOT_MONOTONE ? "false" : "true", direction_word(direction));
  printf(", \"threshold_rule\": %s, \"bands\": %d",
         isomdp_result_is_threshold_rule(result) ? "true" : "false", isomdp_result_bands(result));
  printf(", \"criterion\": \"%s\"", isomdp_criterion_name(isomdp_problem_criterion(problem)));
  print_member("penalty", isomdp_result_penalty(result));
  print_member("seconds", isomdp_result_seconds(result));
  fputs(", \"reason\": ", stdout);
  print_json_text(stdout, isomdp_result_reason(result));
  fputs(", \"output\": ", stdout);
  print_json_text(stdout, isomdp_settings_get(invocation->settings, "output"));
  puts("}");
  if (!*isomdp_result_reason(result)) return;
  fprintf(stderr, "isomdp: %s: ", isomdp_result_status_name(result));
  print_text(stderr, isomdp_result_reason(result));
  fputc('\n', stderr);
}

void print_summary(const Invocation *invocation, const isomdp_problem *problem,
                   const isomdp_result *result) {
  const bool printing = invocation->rank == 0;
  if (invocation_switch(invocation, "json")) {
    if (printing) print_json(invocation, problem, result);
    return;
  }
  if (printing) print_figures(problem, result);
  Shortlist list = {.total = isomdp_problem_constraints(problem)};
  for (int c = 0; c < list.total; c++) {
    const Digest d = digest(problem, result, c);
    shortlist_offer(&list, c, interest_of(&d));
  }
  for (int n = 0; n < list.count; n++) {
    const Digest d = digest(problem, result, list.constraint[n]);
    if (printing) print_constraint(problem, result, list.constraint[n], &d);
    if (printing) print_excesses(problem, result, list.constraint[n], &d);
  }
  if (!printing) return;
  shortlist_end(&list, "isomdp show --stages all");
  if (list.count > 0 && isomdp_problem_criterion(problem) == ISOMDP_DISCOUNTED &&
      isomdp_problem_stages(problem) > 1)
    puts("            uses and limits are discounted totals over all periods");
  fputs("result      ", stdout);
  print_text(stdout, isomdp_settings_get(invocation->settings, "output"));
  puts(", which isomdp show reads");
}
