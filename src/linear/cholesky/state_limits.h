/* Per-stage limits on a single state, such as a cap on each state, are eliminated before the blocks
 * are factored. If such a limit has the row g, and its slack has the metric d, its elimination is a
 * rank-one update of the metric of that state's pairs:
 *
 *     D  becomes  D - D g g' D / pivot,    pivot = g' D g + d
 *
 * The other equations of a stage are "kept". Functions are local unless they say otherwise. */
#ifndef ISOMDP_LINEAR_CHOLESKY_STATE_LIMITS_H
#define ISOMDP_LINEAR_CHOLESKY_STATE_LIMITS_H

#include "linear/standard_lp.h"

typedef struct {
  const StandardLp *lp;
  int count;       /* of eliminated constraints */
  int *constraint; /* [count] */
  int kept;        /* the number of kept equations per stage */
  int *row;        /* by constraint: its place among those, or -1 */
  double *inverse; /* [stages,count]: the reciprocals of the pivots */

  /* Scratch for a solve. */
  double *equations, *rhs, *x;
} StateLimits;

/* Returns the number of kept equations per stage. If only a few limits qualify, elimination does
 * not pay and all are kept. */
int state_limits_kept(const Model *model);

/* Selects the limits to eliminate. Check the pool afterwards. */
StateLimits state_limits_create(const StandardLp *lp, Pool *pool);

/* Sets the pivots at the LP's metric, with a relative `shift`. */
void state_limits_factor(const StateLimits *limits, double shift);

/* Given D v in `pair` [X*U], replaces it by the product of v with the updated metric of local stage
 * i. */
void state_limits_relieve(const StateLimits *limits, int64_t i, double *pair);

/* Adds P' D g of eliminated limit l to `moves` [X], and returns the reciprocal of its pivot. */
double state_limits_moves(const StateLimits *limits, int64_t i, int l, double *moves);

/* Collective. The first function stores the right-hand side of the kept equations in limits->rhs.
 * Once their solution is in limits->x, the second stores the full solution in `whole_x`. Both
 * overwrite `work`, which has one entry per variable. */
void state_limits_reduce(const StateLimits *limits, const double *whole_rhs, double *work);
void state_limits_expand(const StateLimits *limits, const double *whole_rhs, double *work,
                         double *whole_x);

#endif
