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

/* The labels of a table's rows or columns, which may come round several times. */
typedef struct {
  const char *const *words; /* or NULL */
  int count;                /* or 0 */
} GridLabels;

typedef struct {
  GridLabels rows, columns;
  bool is_stochastic; /* a table's empty cell is 0, and its rows may have been rounded for print */
  bool is_list;       /* it is a list of limits, of which an empty one is infinite */
} GridForm;

/* A table may have a row of titles and a column of labels, if they are in order: 0, 1, ... or 1, 2,
 * ... or those of the form. A single column may have any title. */
Code number_grid_load(Import *import, const Node *node, const char *base, const GridForm *form,
                      NumberGrid *grid);

#endif
