/* Per-stage limits on a single state, such as a cap on each, are eliminated before the blocks are
 * factored. With its row g and its slack's d, such a limit only takes a rank-one term from the
 * metric of its own state's pairs:
 *
 *     D  becomes  D - D g g' D / pivot,    pivot = g' D g + d
 *
 * The other equations of a stage are "kept". Functions are local unless they say otherwise. */
#ifndef ISOMDP_LINEAR_CHOLESKY_STATE_LIMITS_H
#define ISOMDP_LINEAR_CHOLESKY_STATE_LIMITS_H

#include "linear/standard_lp.h"

typedef struct {
  const StandardLp *lp;
  int count;       /* that are eliminated */
  int *constraint; /* [count] */
  int kept;        /* the equations that remain of a stage */
  int *row;        /* by constraint: its place among those, or -1 */
  double *inverse; /* [stages,count]: of the pivots */

  /* Scratch for a solve. */
  double *equations, *rhs, *x;
} StateLimits;

/* The equations that a stage keeps. A few such limits are not worth eliminating. */
int state_limits_kept(const Model *model);

/* Check the pool afterwards. */
StateLimits state_limits_create(const StandardLp *lp, Pool *pool);

/* Sets the pivots at the LP's metric, with a relative `shift`. */
void state_limits_factor(const StateLimits *limits, double shift);

/* Takes `pair` [X*U] from D v to the same with the new metric, at local stage i. */
void state_limits_relieve(const StateLimits *limits, int64_t i, double *pair);

/* Adds P' D g of limit number l to `moves` [X], and returns the inverse of its pivot. */
double state_limits_moves(const StateLimits *limits, int64_t i, int l, double *moves);

/* Collective. The first stores the kept equations' right-hand side in `rhs`. Once their solution is
 * in `x`, the second gives the whole one. Both overwrite `work`, by variable. */
void state_limits_reduce(const StateLimits *limits, const double *whole_rhs, double *work);
void state_limits_expand(const StateLimits *limits, const double *whole_rhs, double *work,
                         double *whole_x);

#endif
