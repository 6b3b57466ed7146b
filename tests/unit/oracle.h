/* A drawn model's linear program, written out here and solved by GLPK. Local. */
#ifndef ISOMDP_TESTS_ORACLE_H
#define ISOMDP_TESTS_ORACLE_H

#include "draw.h"

/* With `exact`, in rational arithmetic, which is far slower; a draw with penalties needs it. Both
 * return NaN if GLPK fails. */

/* The least relative violation of any policy. */
double oracle_violation(const Draw *draw, bool exact);

/* The least cost of a policy that violates no limit by more than `allowance`, relatively. */
double oracle_cost(const Draw *draw, double allowance, bool exact);

/* What these two measure an excess over this limit against. */
double oracle_scale(const DrawnLimit *limit, double value);

#endif
