/* A given policy, be it a result or the user's own rule, and what it earns. */
#ifndef ISOMDP_EVALUATE_H
#define ISOMDP_EVALUATE_H

#include <stdbool.h>

#include "isomdp/solve.h"

typedef struct isomdp_policy isomdp_policy;
typedef struct isomdp_evaluation isomdp_evaluation;

/* Collective. Reads a result file or a table, for an assembled problem that must outlive it. */
ISOMDP_API isomdp_code isomdp_policy_read(const isomdp_problem *problem, const char *path,
                                          isomdp_policy **policy);

/* Collective. A copy of a result's policy and prices, for the problem that was solved. */
ISOMDP_API isomdp_code isomdp_policy_from_result(const isomdp_result *result,
                                                 isomdp_policy **policy);

/* Collective. A policy that says nothing yet. As with a problem, each rank keeps its own stages of
 * what the setters give it; ISOMDP_EVERY_STAGE replaces them all. */
ISOMDP_API isomdp_code isomdp_policy_create(const isomdp_problem *problem, isomdp_policy **policy);
/* Frees the policy, which may be NULL. */
ISOMDP_API void isomdp_policy_destroy(isomdp_policy *policy);

/* The probability of each action in each state, [X,U]. A row of zeros leaves its state out. */
ISOMDP_API isomdp_code isomdp_policy_set_chances(isomdp_policy *policy, int64_t stage,
                                                 const double *probability);

/* Who is served first where a limit does not let all have their action, [X]: the lowest number. */
ISOMDP_API isomdp_code isomdp_policy_set_priority(isomdp_policy *policy, int64_t stage,
                                                  const double *priority);

/* A price, as isomdp_result_price() gives it. A policy with prices is rounded as a result is. Call
 * it on every rank. */
ISOMDP_API isomdp_code isomdp_policy_set_price(isomdp_policy *policy, int constraint, int64_t stage,
                                               double price);

/* Collective. Follows the policy exactly, whatever the limits, and solves the problem unless the
 * policy's prices prove it optimal. `settings` are for that solve, and may be NULL. Fails if the
 * policy can reach a state in which it has no action, or a forbidden one. */
ISOMDP_API isomdp_code isomdp_evaluate(const isomdp_policy *policy, const isomdp_settings *settings,
                                       isomdp_evaluation **evaluation);

/* Collective. Follows the policy in the worst case that the setting "radius" or "confidence"
 * allows, and solves nothing. The objective and each use are at their own worst, and the counts are
 * nominal. With one of those settings isomdp_evaluate() does the same, beside the robust optimum.
 */
ISOMDP_API isomdp_code isomdp_worst_case(const isomdp_policy *policy,
                                         const isomdp_settings *settings,
                                         isomdp_evaluation **evaluation);

/* Frees an evaluation, which may be NULL. */
ISOMDP_API void isomdp_evaluation_destroy(isomdp_evaluation *evaluation);

/* Returns what the policy earns. Every rank has all of an evaluation. */
ISOMDP_API double isomdp_evaluation_objective(const isomdp_evaluation *evaluation);
/* Returns the policy's largest relative excess over a limit. */
ISOMDP_API double isomdp_evaluation_violation(const isomdp_evaluation *evaluation);

/* Whether the policy keeps every limit, within the tolerance. */
ISOMDP_API bool isomdp_evaluation_keeps_limits(const isomdp_evaluation *evaluation);

/* How much worse its objective is than the optimum; NaN unless that was found. */
ISOMDP_API double isomdp_evaluation_loss(const isomdp_evaluation *evaluation);

/* Returns how the solve for that optimum ended, which says nothing of the policy. */
ISOMDP_API isomdp_status isomdp_evaluation_status(const isomdp_evaluation *evaluation);
/* Returns the best objective within the limits, or NaN. */
ISOMDP_API double isomdp_evaluation_optimum(const isomdp_evaluation *evaluation);

/* Returns what the policy uses at a stage or, of a whole-horizon constraint, at ISOMDP_EVERY_STAGE;
 * NaN for anything else. */
ISOMDP_API double isomdp_evaluation_used(const isomdp_evaluation *evaluation, int constraint,
                                         int64_t stage);
/* Returns by how much that use is above at_most (positive) or below at_least (negative), or 0
 * within the tolerance. */
ISOMDP_API double isomdp_evaluation_excess(const isomdp_evaluation *evaluation, int constraint,
                                           int64_t stage);

/* The expected units in each state at a stage from 0 to N, [X]; or NULL. With an infinite horizon,
 * stage 0 has the discounted visits, or the units in the long run. */
ISOMDP_API const double *isomdp_evaluation_count(const isomdp_evaluation *evaluation,
                                                 int64_t stage);

/* Collective. Draws those over time, beside what is used; `path` ends in .svg. */
ISOMDP_API isomdp_code isomdp_evaluation_plot(const isomdp_evaluation *evaluation,
                                              const char *path);

#endif
