/* One stage's transition matrix P, of X*U rows and X columns. All local. */
#ifndef ISOMDP_MODEL_TRANSITION_H
#define ISOMDP_MODEL_TRANSITION_H

#include "base/memory.h"
#include "base/sparse_row.h"

/* The layout follows the entries, not the form in which they came. Dense and banded matrices keep
 * each row as one run of neighbouring columns, zeros included; scattered ones list their columns.
 */
typedef struct {
  int rows, states;
  int64_t *start;  /* [rows + 1], into `chance` and `column` */
  int32_t *first;  /* [rows], where each run begins; NULL if scattered */
  int32_t *column; /* sorted within a row; NULL if in runs */
  double *chance;
  bool stochastic; /* every row sums to 1; else only those of allowed actions must */
  const struct SlicedTransition *slices; /* copies for faster products, or NULL */
} Transition;

INLINE Row transition_row(const Transition *p, int64_t row) {
  const int64_t start = p->start[row];
  return (Row){(int)(p->start[row + 1] - start), p->first ? p->first[row] : 0,
               p->first ? NULL : p->column + start, p->chance + start};
}

/* How far a row's sum may be from 1. */
static const double probability_tolerance = 1e-5 + 1e-12; /* and the rounding of their sum */

#endif
