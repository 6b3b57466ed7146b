/* The optimum and its price along a limit. */
#ifndef ISOMDP_CURVE_H
#define ISOMDP_CURVE_H

#include <stdbool.h>

#include "isomdp/solve.h"

typedef struct isomdp_curve isomdp_curve;

/* Collective. Solves the problem at each of the `values`, which rise or fall, as
 * isomdp_problem_with_limit() would change it. It reports progress, heeds isomdp_interrupt() and
 * the settings "checkpoint", "checkpoint-every" and "time-limit", and gives the others to its
 * solves. `settings` may be NULL. The problem must outlive the curve, of which every rank has all.
 */
ISOMDP_API isomdp_code isomdp_sweep(const isomdp_problem *problem, const char *name,
                                    isomdp_change change, const double *values, int points,
                                    const isomdp_settings *settings, isomdp_curve **curve);
/* Frees the curve, which may be NULL. */
ISOMDP_API void isomdp_curve_destroy(isomdp_curve *curve);

/* Returns the number of points. */
ISOMDP_API int isomdp_curve_points(const isomdp_curve *curve);
/* Returns the limit or the factor at a point. */
ISOMDP_API double isomdp_curve_value(const isomdp_curve *curve, int point);

/* ISOMDP_STOPPED for a point that the sweep did not get to. */
ISOMDP_API isomdp_status isomdp_curve_status(const isomdp_curve *curve, int point);

/* Returns a point's optimum, or NaN unless it is optimal. */
ISOMDP_API double isomdp_curve_objective(const isomdp_curve *curve, int point);
/* Returns a point's dual bound, or NaN unless it is optimal. */
ISOMDP_API double isomdp_curve_bound(const isomdp_curve *curve, int point);
/* Returns d objective / d value over all stages together, or NaN unless the point is optimal. */
ISOMDP_API double isomdp_curve_price(const isomdp_curve *curve, int point);

/* Returns the iterations that a point's solve took. */
ISOMDP_API int64_t isomdp_curve_iterations(const isomdp_curve *curve, int point);

/* Returns a point's use of a constraint that has no limit, summed over the stages; else NaN. */
ISOMDP_API double isomdp_curve_outcome(const isomdp_curve *curve, int point, int constraint);

/* Collective. Finds the tightest `value` for isomdp_problem_with_limit() that some policy can meet,
 * with the other hard limits kept: the least at_most, or the greatest at_least. It takes one solve,
 * whose status it stores. Unless that is optimal, the value is NaN, and isomdp_context_error() says
 * why. `settings` may be NULL. */
ISOMDP_API isomdp_code isomdp_least(const isomdp_problem *problem, const char *name,
                                    isomdp_change change, const isomdp_settings *settings,
                                    isomdp_status *status, double *value);

/* Collective. Writes the points as CSV. */
ISOMDP_API isomdp_code isomdp_curve_write(const isomdp_curve *curve, const char *path);
/* Collective. Draws the curve in a file whose name ends in .svg. */
ISOMDP_API isomdp_code isomdp_curve_plot(const isomdp_curve *curve, const char *path);

#endif
