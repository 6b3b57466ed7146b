/* Solving, and the result. */
#ifndef ISOMDP_SOLVE_H
#define ISOMDP_SOLVE_H

#include <stdint.h>

#include <stdbool.h>

#include "isomdp/problem.h"
#include "isomdp/settings.h"

typedef struct isomdp_result isomdp_result;

typedef enum {
  ISOMDP_OPTIMAL = 0,    /* the gap and the violation are within the tolerance */
  ISOMDP_INFEASIBLE = 1, /* the prices prove that no policy meets the limits */
  ISOMDP_STOPPED = 2,    /* by a limit or an interrupt; continuing may help */
  ISOMDP_STALLED = 3,    /* the method can get no further; files and JSON say "stopped" */
  ISOMDP_FEASIBLE =
      4 /* a simple rule or a robust policy meets the limits, and loses at most the gap */
} isomdp_status;

/* How the expected action, equation (5) of the paper, moves with the state at every stage. */
typedef enum {
  ISOMDP_NOT_MONOTONE = 0,
  ISOMDP_INCREASING = 1,
  ISOMDP_DECREASING = 2,
  ISOMDP_CONSTANT = 3
} isomdp_direction;

/* Collective. Solves an assembled problem, which must outlive the result, and writes the files that
 * the settings name. `settings` may be NULL. */
ISOMDP_API isomdp_code isomdp_solve(const isomdp_problem *problem, const isomdp_settings *settings,
                                    isomdp_result **result);

/* Asks the running or next solve to checkpoint and stop. One rank's request stops all. Safe in a
 * signal handler. The library installs one only if ISOMDP_CHECKPOINTS is set, as by the Slurm
 * scripts. */
ISOMDP_API void isomdp_interrupt(void);

/* Frees the result, which may be NULL. */
ISOMDP_API void isomdp_result_destroy(isomdp_result *result);

/* Collective. Writes a result file; an existing file is replaced only by a complete one. */
ISOMDP_API isomdp_code isomdp_result_write(const isomdp_result *result, const char *path);
/* Collective. Writes the file that the setting store compact gives, whatever the result holds. */
ISOMDP_API isomdp_code isomdp_result_write_compact(const isomdp_result *result, const char *path);

/* Returns how the solve ended. */
ISOMDP_API isomdp_status isomdp_result_status(const isomdp_result *result);

/* Returns "optimal", "feasible", "infeasible" or "stopped". */
ISOMDP_API const char *isomdp_status_name(isomdp_status status);
/* Returns that name for the result's status. */
ISOMDP_API const char *isomdp_result_status_name(const isomdp_result *result);

/* Why the solve stopped, which limits clash, or what a rule loses. Empty for an optimum. */
ISOMDP_API const char *isomdp_result_reason(const isomdp_result *result);

/* The method that produced the result; never "auto". */
ISOMDP_API const char *isomdp_result_method(const isomdp_result *result);

/* Returns what the policy earns. */
ISOMDP_API double isomdp_result_objective(const isomdp_result *result);
/* Returns what no policy within the limits can beat. */
ISOMDP_API double isomdp_result_bound(const isomdp_result *result);
/* Returns the relative distance between the objective and the bound. */
ISOMDP_API double isomdp_result_gap(const isomdp_result *result);
/* Returns the largest relative excess over a hard limit. */
ISOMDP_API double isomdp_result_violation(const isomdp_result *result);

/* Returns the largest radius of a robust result, whose objective, values and uses of the limits are
 * those of the worst case. It is NaN for any other result. */
ISOMDP_API double isomdp_result_radius(const isomdp_result *result);

/* Returns the iterations, counted over restarts. */
ISOMDP_API int64_t isomdp_result_iterations(const isomdp_result *result);
/* Returns the iteration of the checkpoint that the solve resumed from, or 0. */
ISOMDP_API int64_t isomdp_result_resumed_at(const isomdp_result *result);
/* Returns the seconds of this run, up to the certificate. */
ISOMDP_API double isomdp_result_seconds(const isomdp_result *result);

/* Returns the direction in which the expected action is monotone in the state, if it is. */
ISOMDP_API isomdp_direction isomdp_result_direction(const isomdp_result *result);

/* The same with the states in the order of the numbers in their names, such as "wear 3", where all
 * have one. */
ISOMDP_API isomdp_direction isomdp_result_direction_by_names(const isomdp_result *result);

/* Returns whether the policy is a threshold rule, which is more than a monotone expected action. */
ISOMDP_API int isomdp_result_is_threshold_rule(const isomdp_result *result);
/* Returns the most runs of one action that any kind has at any stage. */
ISOMDP_API int isomdp_result_bands(const isomdp_result *result);

/* Returns the number of last stages in which a population's plan stops all work, for want of a
 * terminal payoff. The solve warns unless it is 0. */
ISOMDP_API int64_t isomdp_result_idle_stages(const isomdp_result *result);

/* Returns one stage of the policy [X,U]. This function and the next two return NULL for another
 * rank's stage, and in a compact result. */
ISOMDP_API const double *isomdp_result_policy(const isomdp_result *result, int64_t stage);
/* Returns one stage of the occupation measure [X,U]. One rank has stage N too. */
ISOMDP_API const double *isomdp_result_occupation(const isomdp_result *result, int64_t stage);
/* Returns one stage of the payoff-to-go [X]. One rank has stage N too. */
ISOMDP_API const double *isomdp_result_value(const isomdp_result *result, int64_t stage);

/* Whether the result was solved with the setting "store" at "compact". */
ISOMDP_API bool isomdp_result_is_compact(const isomdp_result *result);

/* Returns each state's likeliest action [X] at a stage of any result, or NULL for another rank's
 * stage. */
ISOMDP_API const int32_t *isomdp_result_action(const isomdp_result *result, int64_t stage);
/* Stores the policy [X,U] at a stage of any result. Returns false for another rank's stage. */
ISOMDP_API bool isomdp_result_probabilities(const isomdp_result *result, int64_t stage,
                                            double *probability);

/* One stage [X] of the Lagrangian's value function at the result's prices, discounted to that
 * stage. The difference between two states is what moving one unit is worth, limits included. It
 * exists where the payoff-to-go would, in a compact result too. */
ISOMDP_API const double *isomdp_result_priced_value(const isomdp_result *result, int64_t stage);

/* Stores the differences of priced values [outer,size,inner] along their middle axis, [outer,size -
 * 1,inner]. Along the level of a store these are its water values. */
ISOMDP_API void isomdp_marginal_value(int64_t outer, int64_t size, int64_t inner,
                                      const double *priced_value, double *marginal);

/* The axis along which the direction, the bands and a simple rule are meant; NULL without axes. */
ISOMDP_API const char *isomdp_result_axis(const isomdp_result *result);

/* With an infinite horizon all those are at stage 0, on every rank. The occupation measure is the
 * discounted visits or the long-run shares, and the value of a long-run average is relative.
 *
 * The potential [X] then proves the bound, with the prices. Where the best mean depends on the
 * start, that takes each state's gain [X] as well. Else these are NULL. */
ISOMDP_API const double *isomdp_result_potential(const isomdp_result *result);
/* Returns that gain, or NULL. */
ISOMDP_API const double *isomdp_result_gain(const isomdp_result *result);

/* Returns what the policy uses of a constraint. `stage` is as for isomdp_problem_limits(). */
ISOMDP_API double isomdp_result_used(const isomdp_result *result, int constraint, int64_t stage);
/* Returns d objective / d limit, for the same arguments. */
ISOMDP_API double isomdp_result_price(const isomdp_result *result, int constraint, int64_t stage);

/* Returns by how much that use is above at_most (positive) or below at_least (negative), or 0
 * within the tolerance. */
ISOMDP_API double isomdp_result_excess(const isomdp_result *result, int constraint, int64_t stage);

/* Returns what the excesses over soft limits cost in all. The objective includes it. */
ISOMDP_API double isomdp_result_penalty(const isomdp_result *result);

#endif
