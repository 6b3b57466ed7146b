/* Seeded runs of whole units through the horizon, deciding at each stage as isomdp_decide() does.
 *
 * The ranks share the runs, and each holds the whole model. A run depends on the seed and its own
 * number alone, so two policies with one seed meet the same draws. */
#ifndef ISOMDP_SIMULATE_H
#define ISOMDP_SIMULATE_H

#include <stdbool.h>

#include "isomdp/evaluate.h"

typedef struct isomdp_simulation isomdp_simulation;

/* Collective. The policy must outlive the simulation. */
ISOMDP_API isomdp_code isomdp_simulation_create(const isomdp_policy *policy, int64_t runs,
                                                uint64_t seed, isomdp_simulation **simulation);
/* Frees the simulation, which may be NULL. */
ISOMDP_API void isomdp_simulation_destroy(isomdp_simulation *simulation);

/* Give every rank the same of these, before isomdp_simulate(), which checks them. */

/* The stages of a run, which an infinite horizon needs and a finite one refuses. A payoff or a use
 * is then their discounted total or, at a discount of 1, their mean. The bound is that of all
 * stages. */
ISOMDP_API void isomdp_simulation_set_stages(isomdp_simulation *simulation, int64_t stages);

/* Runs this many units, with the start, the limits and the bound in proportion. */
ISOMDP_API void isomdp_simulation_set_units(isomdp_simulation *simulation, int64_t units);

/* Solves the rest of the horizon again from each stage's counts, in place of the policy. */
ISOMDP_API void isomdp_simulation_set_resolving(isomdp_simulation *simulation, bool resolving);

/* Follows the policy as it is: each unit draws its own action, and no limit is enforced. */
ISOMDP_API void isomdp_simulation_set_as_is(isomdp_simulation *simulation, bool as_is);

/* A bound that is known, so that no solve is spent on it. */
ISOMDP_API void isomdp_simulation_set_bound(isomdp_simulation *simulation, double bound);

/* Writes each run's units by stage, state and action to this CSV file. */
ISOMDP_API void isomdp_simulation_set_trace(isomdp_simulation *simulation, const char *path);

/* Collective; once for each simulation. It reports progress, heeds isomdp_interrupt() and the
 * settings "checkpoint", "checkpoint-every" and "time-limit", and gives the others to its solves.
 * `settings` may be NULL. Afterwards every rank has all of what follows. */
ISOMDP_API isomdp_code isomdp_simulate(isomdp_simulation *simulation,
                                       const isomdp_settings *settings);

/* Collective. Runs `policy` on the draws of a simulation that has run, with its options but without
 * solving again. NULL stands for that one's own policy. The name of the checkpoint gets ".against"
 * or, for NULL, ".plain". Destroy `*other` even if this fails. */
ISOMDP_API isomdp_code isomdp_simulate_alike(const isomdp_simulation *simulation,
                                             const isomdp_policy *policy,
                                             const isomdp_settings *settings,
                                             isomdp_simulation **other);

/* Returns the number of stages in a run of a simulation that has run. */
ISOMDP_API int64_t isomdp_simulation_stages(const isomdp_simulation *simulation);

/* The runs that are done, which the figures are of: fewer than were asked for if it was stopped. */
ISOMDP_API int64_t isomdp_simulation_runs(const isomdp_simulation *simulation);
/* Returns the number of units in a run. */
ISOMDP_API double isomdp_simulation_units(const isomdp_simulation *simulation);

/* One run's discounted payoff; NaN if it is not done. */
ISOMDP_API double isomdp_simulation_payoff(const isomdp_simulation *simulation, int64_t run);

/* Returns the mean of those payoffs. */
ISOMDP_API double isomdp_simulation_mean(const isomdp_simulation *simulation);
/* Returns the part of that mean that the runs paid for exceeding soft limits, as a magnitude. */
ISOMDP_API double isomdp_simulation_penalty(const isomdp_simulation *simulation);
/* Returns the standard error of that mean. */
ISOMDP_API double isomdp_simulation_standard_error(const isomdp_simulation *simulation);
/* Returns an interpolated quantile of the payoffs. `share` is from 0 to 1. */
ISOMDP_API double isomdp_simulation_quantile(const isomdp_simulation *simulation, double share);

/* What no policy that satisfies the limits in expectation can beat; NaN if there is no such
 * policy. */
ISOMDP_API double isomdp_simulation_bound(const isomdp_simulation *simulation);

/* The mean of one simulation's payoff minus another's over the runs that both have done. */
ISOMDP_API double isomdp_simulation_difference(const isomdp_simulation *simulation,
                                               const isomdp_simulation *other,
                                               double *standard_error);

/* How much worse it is than the other in that mean or, for NULL, than the bound. `standard_error`
 * may be NULL. */
ISOMDP_API double isomdp_simulation_loss(const isomdp_simulation *simulation,
                                         const isomdp_simulation *other, double *standard_error);

/* The mean use at a stage or, of a whole-horizon constraint, at ISOMDP_EVERY_STAGE; else NaN.
 * Stores the runs that were above at_most there, and below at_least, in pointers that are not NULL.
 */
ISOMDP_API double isomdp_simulation_used(const isomdp_simulation *simulation, int constraint,
                                         int64_t stage, int64_t *above, int64_t *below);

/* How often a per-stage at_most was exceeded, over all runs, stages and constraints. */
ISOMDP_API int64_t isomdp_simulation_overruns(const isomdp_simulation *simulation);

/* The mean units in each state at a stage from 0 to N, [X]; or NULL. */
ISOMDP_API const double *isomdp_simulation_count(const isomdp_simulation *simulation,
                                                 int64_t stage);

/* Collective. Draws those over time, beside what is used; `path` ends in .svg. */
ISOMDP_API isomdp_code isomdp_simulation_plot(const isomdp_simulation *simulation,
                                              const char *path);

/* Collective. Draws the same for two simulations, the second below the first. */
ISOMDP_API isomdp_code isomdp_simulation_plot_both(const isomdp_simulation *simulation,
                                                   const isomdp_simulation *other,
                                                   const char *path);

#endif
