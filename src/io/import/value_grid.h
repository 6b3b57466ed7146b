/* One stage of a payoff or a usage, as a table [X,U]. All local. */
#ifndef ISOMDP_IO_IMPORT_VALUE_GRID_H
#define ISOMDP_IO_IMPORT_VALUE_GRID_H

#include "io/import/transition_grid.h"

typedef struct {
  Frame *frame;
  const Part *part;
  double *value;  /* [X,U], and zeros for the end of a run */
  double *weight; /* [X,U] */
  int *line;      /* [X,U]: of the pair's first entry, or NO_ENTRY */

  /* For values by transition. */
  TransitionGrid moves;
  struct Arrival *arrivals;
} ValueGrid;

/* Sorts the part, and takes room from `pool`. */
Code value_grid_create(Frame *frame, Part *part, Pool *pool, ValueGrid *grid);

/* Whether the table may differ from stage to stage. */
bool value_grid_is_staged(const ValueGrid *grid);

/* A pair with no entry gets 0, as does every pair of a state that is stopped. */
Code value_grid_fill(ValueGrid *grid, int64_t stage);

#endif
