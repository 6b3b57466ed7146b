/* Newton's equations on the prices, (H + diag(give)) x = r, solved by a PETSc KSP. H is the Schur
 * complement, and `slack_diagonal` is what the slacks add. Every function here is collective.
 *
 * The operator is a pair of sweeps. The preconditioner is the Cholesky factorisation of the matrix
 * itself, on the first rank. Where the limits are too many for that, only those nearest to binding
 * are in it, and conjugate gradients make up for the rest. */
#ifndef ISOMDP_METHODS_NEWTON_PRICE_SYSTEM_H
#define ISOMDP_METHODS_NEWTON_PRICE_SYSTEM_H

#include "linear/system.h"
#include "methods/newton/path_sweeps.h"

typedef struct PriceSystem PriceSystem;

/* Local. The size of the factorisation that suits so many limits; a multiple of BLOCK. */
int price_system_size(int64_t limits);

/* A solve overwrites `scratch` [N+1,pairs]. Destroy the system, which may be NULL, even if this
 * fails. */
Code price_system_create(const PathSweeper *sweeper, int size, Pool *pool, double *scratch,
                         PriceSystem **system);
void price_system_destroy(PriceSystem *system);

/* Sets up the solver. `point` and `slack_diagonal`, by limit, must last until the next call. The
 * limits of least `slackness` are factored. */
Code price_system_factor(PriceSystem *system, const Point *point, const double *slack_diagonal,
                         const double *slackness, Factoring *outcome);

/* Both arrays are by limit, and the same on all ranks. */
Code price_system_solve(PriceSystem *system, const double *rhs, double *x);

/* Local. Whether a solve since the last factorisation gave up for a stop, and returned zeros. */
bool price_system_was_abandoned(const PriceSystem *system);

#endif
