/* The occupation-measure LP (7) in the standard form (13): minimise q'a with A a = b, a >= 0. A is
 * never stored: it is applied from the model's stage data.
 *
 * A rank's variables are its occupation measure [count,X,U], and then one slack for each limit,
 * laid out like a limit array. Its equations are a block for each stage, of X flow equations and
 * then the stage's limits. The whole-horizon slacks and equations come last, on the last rank only.
 *
 * A limit's equation reads scale * use + slack = level, with 0 <= slack <= width. The scale gives
 * the row unit length, and is negative if the level is the lower limit. It is 0 for a limit that
 * cannot bind.
 *
 * With soft limits, two more limit arrays of variables follow: the excess beyond the level, which
 * the equation subtracts, and that beyond the other side, which it adds. Their metric is 0 where
 * there is no such excess.
 *
 * Within a stage's columns of A, B is the part in the stage's own block, and -P' that in the next.
 */
#ifndef ISOMDP_LINEAR_STANDARD_LP_H
#define ISOMDP_LINEAR_STANDARD_LP_H

#include "linear/stationary_lp.h"

/* A contiguous range of a rank's variables or equations. */
typedef struct {
  int64_t first, count;
} Stretch;

typedef struct {
  const Model *model;
  int block;         /* the number of equations per stage */
  int64_t occupied;  /* this rank's variables before its slacks */
  int64_t slacks;    /* its slacks */
  int banks;         /* the limit arrays among the variables: 1, or 3 with the excesses */
  int64_t variables; /* all of them */
  int64_t equations;
  Stretch own_variables, own_equations; /* its part of PETSc's vectors: all, or its own states' */
  StationaryFlow flow;

  bool is_refined;  /* iterative refinement is in use, so a solve needs only five digits */
  double allowance; /* see lp_allow() */
  double inflow;    /* perturbation of b: mass added to every state at every stage */
  double *scale, *level, *width; /* limit arrays */
  int *row;                      /* by constraint: its equation in a block, or -1 */
  double *coefficient;           /* [count,constraints]: scale * discount^k */
  double *metric;                /* D = 1/rho for each variable; 0 for a forbidden action */

  double *pair, *other; /* [X*U] of scratch */
  double *edge, *inbox; /* [X] of scratch */
  double *totals;       /* [total_count] of scratch */
} StandardLp;

/* Collective. Builds the LP of a model, with the metric set to 0. */
Code lp_create(const Model *model, Pool *pool, StandardLp *lp);

/* Collective. Relaxes every limit by the relative amount `allowance`. A does not change. */
void lp_allow(StandardLp *lp, double allowance);

/* Returns the index of a limit's equation. */
static inline int64_t lp_equation(const StandardLp *lp, int64_t limit) {
  const Model *model = lp->model;
  if (limit >= model_first_total(model)) return limit + model->layout.count * model->mdp.states;
  return limit + (limit / model->limits.per_stage_count + 1) * model->mdp.states;
}

/* Returns the index of a limit's slack, in bank 0, or of one of its excesses. */
static inline int64_t lp_slack(const StandardLp *lp, int bank, int64_t limit) {
  return lp->occupied + bank * lp->model->limits.count + limit;
}

/* Returns that variable's entry in the limit's equation. */
static inline double lp_slack_sign(int bank) { return bank == 1 ? -1 : 1; }

/* Returns what those variables add to the diagonal of A D A'. */
static inline double lp_slack_diagonal(const StandardLp *lp, int64_t limit) {
  double sum = 0;
  for (int bank = 0; bank < lp->banks; bank++) sum += lp->metric[lp_slack(lp, bank, limit)];
  return sum;
}

/* Returns the cost of an excess, which is infinite if the limit has none in that bank. */
double lp_excess_cost(const StandardLp *lp, int bank, int64_t limit);

static inline double lp_coefficient(const StandardLp *lp, int64_t i, int constraint) {
  return lp->coefficient[i * lp->model->limits.constraint_count + constraint];
}

/* Stores a constraint's row of A D at local stage i in `pair` [X*U]. */
void lp_weighted_usage(const StandardLp *lp, int64_t i, int constraint, double *pair);

/* These compute block += B pair and pair = B' block, at local stage i. For each constraint, `row`
 * holds its position in the block, or -1 to leave it out. */
void lp_gather(const StandardLp *lp, int64_t i, const int *row, const double *pair, double *block);
void lp_scatter(const StandardLp *lp, int64_t i, const int *row, const double *block, double *pair);

/* Collective. These compute equations = A variables and variables = A' equations. */
void lp_multiply(const StandardLp *lp, const double *variables, double *equations);
void lp_multiply_transpose(const StandardLp *lp, const double *equations, double *variables);

/* Collective. Fills in the equations outside this rank's own part. */
void lp_share_equations(const StandardLp *lp, double *equations);

/* Collective. Given the optimal values [count,X] and advantages [count,X,U] at the multipliers of
 * the limits, sets the duals of the flow equations, which were 0, and turns `cost` into the reduced
 * cost. It overwrites `value` and `advantage`, which need room for the equations and the variables.
 */
void lp_reduce_costs(const StandardLp *lp, double *value, double *advantage, double *cost,
                     double *duals);

/* Subtracts the right-hand side b from `equations`. */
void lp_subtract_level(const StandardLp *lp, double *equations);

#endif
