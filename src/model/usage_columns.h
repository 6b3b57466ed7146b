/* One stage's usage of all constraints in compressed sparse columns, for code that builds the
 * linear program one variable at a time. All local. */
#ifndef ISOMDP_MODEL_USAGE_COLUMNS_H
#define ISOMDP_MODEL_USAGE_COLUMNS_H

#include "model/model.h"

typedef struct {
  const Model *model;
  int64_t *start;  /* [X*U + 2]: pair j has the entries from start[j] up to start[j + 1] */
  int *constraint; /* rising within a pair */
  double *value;   /* never 0 */
} UsageColumns;

/* Allocates enough for this rank's largest stage. Check the pool afterwards. */
UsageColumns usage_columns_create(const Model *model, Pool *pool);

/* Stores the usages of local stage i. */
void usage_columns_fill(const UsageColumns *columns, int64_t i);

#endif
