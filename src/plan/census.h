/* Today's units, from a table of counts or a list with a row for each. Local. */
#ifndef ISOMDP_PLAN_CENSUS_H
#define ISOMDP_PLAN_CENSUS_H

#include "io/import/dictionary.h"
#include "model/model.h"

typedef struct {
  double *count;  /* [X] of whole numbers */
  Dictionary ids; /* empty for a table of counts */
  int *state;     /* of each id */
} Census;

/* Messages do not name the path. */
Code census_read(const Model *model, const char *path, Pool *pool, Census *census);

#endif
