/* A linear program with few rows, whose columns fall into groups that each have a fixed sum
 * (generalised upper bounds), and the dual simplex method for it. All local.
 *
 * One basic column of each group, its key, is eliminated, and so is every row that is not at a
 * bound. What remains is small, so each pivot factors it afresh, and no error builds up. */
#ifndef ISOMDP_SIMPLEX_GROUPED_LP_H
#define ISOMDP_SIMPLEX_GROUPED_LP_H

#include "base/memory.h"

/* The columns of a master problem can differ by little more than a double resolves. */
typedef long double Precise;

enum { NO_GROUP = -1 };

/* The variables are the rows' sums, and then the columns. A column's lower bound is finite. */
typedef struct {
  int rows, groups, columns;
  double *total;         /* [groups]; none may be empty */
  double *lower, *upper; /* by variable */
  Precise *cost;         /* by variable: 0 for a row, and at least 0 outside the groups */
  int *group;            /* by variable */
  int64_t *start;        /* by variable: its entries are from there up to the next one's */
  int *row;
  double *entry;

  Precise *value;   /* by variable: the solution */
  Precise *reduced; /* by variable; a row's is its dual */
  struct Basis *basis;
} GroupedLp;

/* With no columns yet, but room for so many. Check the pool afterwards. */
GroupedLp grouped_lp_create(int rows, int groups, int columns, int64_t entries, Pool *pool);

/* Removes all columns, and leaves `rows` rows, which is at most as many as it was created with. */
void grouped_lp_clear(GroupedLp *lp, int rows);

/* Begins a column that lies between 0 and `upper`, and returns its variable. */
int grouped_lp_add_column(GroupedLp *lp, int group, Precise cost, double upper);

/* Of the last column. */
void grouped_lp_add_entry(GroupedLp *lp, int row, double entry);

typedef enum { LP_OPTIMAL, LP_INFEASIBLE, LP_FAILED } LpOutcome;

/* `tolerance` is relative to the terms of a sum. With `again` it goes on from the last basis, which
 * is for new columns or changed bounds, where the columns have two bounds. */
LpOutcome grouped_lp_solve(const GroupedLp *lp, Precise tolerance, bool again);

#endif
