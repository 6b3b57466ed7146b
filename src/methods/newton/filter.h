/* A preconditioner for the Newton system in the prices whose work is linear in both the states and
 * the stages: a reduced-rank square-root filter. It needs a model that is laid out by stages. Every
 * function here is collective.
 *
 * Later prices reach a stage only through the response of the next stage's values, and a chain
 * forgets, so few directions of that response matter. The filter goes backward in windows of
 * stages, eliminates each window's own limits, and carries `rank` directions on. It is always
 * positive definite, and with as many directions as states it is a Cholesky factorisation. */
#ifndef ISOMDP_FILTER_H
#define ISOMDP_FILTER_H

#include "methods/newton/window_sweep.h"

enum { FIRST_RANK = 16, MOST_RANK = 128 };

/* A whole-horizon limit stays open for this many stages before its first, where its price still
 * matters. */
enum { FILTER_MARGIN = 96 };

/* The columns of a window are the carried directions and its own per-stage limits, which it
 * eliminates, and then the whole-horizon limits that are open there. */
typedef struct {
  int64_t begin, end; /* local stages */
  int eliminated, open, width;
  int *limit; /* of each column after the carried ones */
  double *
      factor; /* the first columns of the Gram matrix's Cholesky factor, with a stride of `width` */
  double *turn;     /* [rank,eliminated]: the directions that are carried on */
  double *whitened; /* [eliminated] of scratch for a solve */
} Window;

typedef struct {
  const PathSweeper *sweeper;
  Pool pool;
  int rank;
  int64_t windows;
  Window *window;   /* in the order of time */
  Window border[2]; /* only the open limits before and after this rank's stages */
  int totals;
  int *total;     /* [totals]: the whole-horizon limits */
  int *place;     /* by limit: a whole-horizon limit's place among those */
  int *column;    /* by limit, for the current window */
  double *corner; /* [totals,totals]: their Schur complement, and then its factor */
  WindowSweeper stages;
  double *sent, *received; /* [X, rank + open]: the responses at the two borders */
  double *transfer; /* [rank,rank]: T of filter_solve.c, by columns; NULL on up to two ranks */
  double *scratch;
  int64_t scratch_size;
} Filter;

/* Local. Returns the whole-horizon limits that are open in a window. */
static inline const int *open_limits(const Filter *filter, const Window *window) {
  return window->limit + window->eliminated - filter->rank;
}

/* Lays out the windows for a rank, and replaces whatever the filter had. It starts as {0}. */
Code filter_plan(Filter *filter, const PathSweeper *sweeper, int rank);

/* Factors H + diag(diagonal) at a point. Returns false if rounding has spoilt that, or if a stop
 * request has become overdue. */
bool filter_factor(Filter *filter, const Point *point, const double *diagonal);

/* Local. Computes `transfer`, as the last step of a factorisation. */
void filter_find_transfer(const Filter *filter);

/* Overwrites `x`, which is by limit and the same on all ranks, with the filter's solution. */
void filter_solve(const Filter *filter, double *x);

/* Local. Returns the width of a window with this many own and open limits. */
int filter_width(int rank, double limits_per_stage, int open);

#endif
