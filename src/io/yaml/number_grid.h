/* A rectangular array of numbers without names: in memory, as nested lists, or in a CSV file.
 * Local; a message names the place. */
#ifndef ISOMDP_NUMBER_GRID_H
#define ISOMDP_NUMBER_GRID_H

#include "io/import/input_text.h"
#include "io/import/node.h"

typedef struct {
  int axes; /* 0 for one number */
  int64_t shape[MOST_AXES];
  int64_t size;
  const double *numbers; /* they last as long as the import and the node */
} NumberGrid;

/* A file may have a row of titles and a column of labels, if the first cell is empty and they are
 * in order: 0, 1, ... or 1, 2, ... or `labels`, which may be NULL and otherwise has `label_count`
 * names. A single column may have any title. */
Code number_grid_load(Import *import, const Node *node, const char *base, const char *const *labels,
                      int label_count, NumberGrid *grid);

#endif
