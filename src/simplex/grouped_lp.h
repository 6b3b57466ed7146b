/* A linear program with few rows, whose columns fall into groups that each have a fixed sum
 * (generalised upper bounds), and the dual simplex method for it. All functions are local.
 *
 * One basic column of each group, its key, is eliminated, and so is every row that is not at a
 * bound. The remaining working basis is small, so each pivot factors it afresh, and no error
 * accumulates. */
#ifndef ISOMDP_SIMPLEX_GROUPED_LP_H
#define ISOMDP_SIMPLEX_GROUPED_LP_H

#include "base/memory.h"

/* The columns of a master problem can differ by little more than a double resolves. */
typedef long double Precise;

enum { NO_GROUP = -1 };

/* The variables are the rows' sums, and then the columns. A column's lower bound is finite. */
typedef struct {
  int rows, groups, columns;
  double *total;         /* [groups]; every group must have a column */
  double *lower, *upper; /* by variable */
  Precise *cost;         /* by variable: 0 for a row, and at least 0 outside the groups */
  int *group;            /* by variable */
  int64_t *start;        /* by variable: the offset of its entries, which end at the next one's */
  int *row;
  double *entry;

  Precise *value;   /* by variable: the solution */
  Precise *reduced; /* by variable; a row's is its dual */
  struct Basis *basis;
} GroupedLp;

/* Returns a program with no columns, but with room for `columns` and `entries`. Check the pool
 * afterwards. */
GroupedLp grouped_lp_create(int rows, int groups, int columns, int64_t entries, Pool *pool);

/* Removes all columns, and leaves `rows` rows, which is at most as many as it was created with. */
void grouped_lp_clear(GroupedLp *lp, int rows);

/* Begins a column that lies between 0 and `upper`, and returns its variable. */
int grouped_lp_add_column(GroupedLp *lp, int group, Precise cost, double upper);

/* Adds an entry to the last column. */
void grouped_lp_add_entry(GroupedLp *lp, int row, double entry);

typedef enum { LP_OPTIMAL, LP_INFEASIBLE, LP_FAILED } LpOutcome;

/* Solves the program, and returns the outcome. `tolerance` is relative to the terms of a sum. With
 * `again` it starts from the last basis, which suits new columns or changed bounds, provided that
 * the columns have both bounds finite. */
LpOutcome grouped_lp_solve(const GroupedLp *lp, Precise tolerance, bool again);

#endif
