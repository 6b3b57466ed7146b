/* The Newton system in the prices, (H + diag(slack_diagonal)) x = r, solved by a PETSc KSP. H is
 * the Schur complement, and `slack_diagonal` is the slacks' contribution. Every function here is
 * collective.
 *
 * The operator is a backward and a forward sweep. For a model that is laid out by states, the
 * preconditioner is the Cholesky factorisation of the matrix itself, on the first rank. If there
 * are too many limits for that, only those nearest to binding are factored, and conjugate gradients
 * account for the rest. For a model by stages it is the filter of filter.h. */
#ifndef ISOMDP_METHODS_NEWTON_PRICE_SYSTEM_H
#define ISOMDP_METHODS_NEWTON_PRICE_SYSTEM_H

#include "linear/system.h"
#include "methods/newton/path_sweeps.h"

typedef struct PriceSystem PriceSystem;

/* Local. Returns the size of the factorisation for this number of limits, a multiple of BLOCK. */
int price_system_size(int64_t limits);

/* Creates the solver, whose factorisation has `size` rows, or 0 for a model by stages. A solve
 * overwrites `scratch` [count,pairs]. Destroy the system, which may be NULL, even if this fails. */
Code price_system_create(const PathSweeper *sweeper, int size, Pool *pool, double *scratch,
                         PriceSystem **system);
void price_system_destroy(PriceSystem *system);

/* Sets up the solver. `point` and `slack_diagonal`, which is by limit, must remain valid until the
 * next call. The limits with the smallest `slackness`, the distance from binding, are factored. */
Code price_system_factor(PriceSystem *system, const Point *point, const double *slack_diagonal,
                         const double *slackness, Factoring *outcome);

/* Solves for `x`. Both arrays are by limit, and the same on all ranks. With the filter, the error
 * in the matrix's norm is about `accuracy` times the solution. */
Code price_system_solve(PriceSystem *system, const double *rhs, double accuracy, double *x);

/* Local. Returns whether a solve since the last factorisation was abandoned for a stop request, and
 * returned zeros. */
bool price_system_was_abandoned(const PriceSystem *system);

#endif
