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
ISOMDP_API void isomdp_curve_destroy(isomdp_curve *curve);

ISOMDP_API int isomdp_curve_points(const isomdp_curve *curve);
ISOMDP_API double isomdp_curve_value(const isomdp_curve *curve, int point);

/* ISOMDP_STOPPED for a point that the sweep did not get to. */
ISOMDP_API isomdp_status isomdp_curve_status(const isomdp_curve *curve, int point);

/* NaN unless the point is optimal. The price is d objective / d value, over all stages together. */
ISOMDP_API double isomdp_curve_objective(const isomdp_curve *curve, int point);
ISOMDP_API double isomdp_curve_bound(const isomdp_curve *curve, int point);
ISOMDP_API double isomdp_curve_price(const isomdp_curve *curve, int point);

ISOMDP_API int64_t isomdp_curve_iterations(const isomdp_curve *curve, int point);

/* Collective. As CSV, and as a picture whose name ends in .svg. */
ISOMDP_API isomdp_code isomdp_curve_write(const isomdp_curve *curve, const char *path);
ISOMDP_API isomdp_code isomdp_curve_plot(const isomdp_curve *curve, const char *path);

#endif
