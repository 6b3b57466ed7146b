/* The worst case of one row of P. All functions are local. */
#ifndef ISOMDP_ROBUST_WORST_ROW_H
#define ISOMDP_ROBUST_WORST_ROW_H

#include "base/sparse_row.h"

/* Returns the largest expectation of `value` [X] over the distributions within `radius` of the row
 * in the 1-norm, and on its support. `*pivot` remembers an entry between calls, which makes the
 * next one faster if the values keep their order. `scratch` has room for 3 X numbers. */
double worst_expectation(const Row *row, const double *value, double radius, int32_t *pivot,
                         double *scratch);

#endif
