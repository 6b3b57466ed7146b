/* The current units, from a table of counts or a list with a row for each unit. Local. */
#ifndef ISOMDP_CENSUS_H
#define ISOMDP_CENSUS_H

#include "io/import/dictionary.h"
#include "io/import/node.h"
#include "model/model.h"

typedef struct {
  double *count;  /* [X] of whole numbers */
  Dictionary ids; /* empty for a table of counts */
  int *state;     /* of each id */
} Census;

/* Reads the census. `source` is a path, which messages do not name, or a table in memory. */
Code census_read(const Model *model, const Node *source, Pool *pool, Census *census);

#endif
