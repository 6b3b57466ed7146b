/* The normal equations A D A' x = r of a standard LP at its metric D, solved by a PETSc KSP over
 * one of the back ends. Every function here is collective. */
#ifndef ISOMDP_LINEAR_SYSTEM_H
#define ISOMDP_LINEAR_SYSTEM_H

#include "linear/standard_lp.h"

typedef struct System System;

/* Returns an error if the LP's sizes overflow PETSc's integers. */
Code system_check_size(const Model *model);

/* Returns an estimate of this rank's memory, in bytes. */
double system_memory(const Model *model);

/* Returns the estimated time that this rank takes for one solve and a fifth of a factorisation, on
 * the benchmark machine. */
double system_seconds(const Model *model);

/* Creates the solver. A factorisation or a solve may overwrite `scratch`, which has one entry per
 * variable. Destroy the system, which may be NULL, even if this fails. */
Code system_create(const StandardLp *lp, Pool *pool, double *scratch, System **system);
void system_destroy(System *system);

typedef enum { FACTORED, NOT_POSITIVE, ABANDONED } Factoring; /* the last for an overdue stop */

/* Sets up the solver at the LP's current metric. If rounding makes the factorisation fail, it
 * increases the diagonal shift and tries again. */
Code system_factor(System *system, Factoring *outcome);

/* Solves for `x`. Both arrays hold this rank's equations, and must not overlap. */
Code system_solve(System *system, const double *rhs, double *x);

#endif
