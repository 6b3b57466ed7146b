/* One stage of a part as the setters take it: a table [X,U], or compressed rows. All local. */
#ifndef ISOMDP_IO_IMPORT_GRID_H
#define ISOMDP_IO_IMPORT_GRID_H

#include "io/import/part.h"

/* For a pair that has no entry, in place of its line. */
enum { NO_ENTRY = -1 };

typedef struct {
  const Frame *frame;
  const Part *part;
  double *value;           /* [X,U]; of moves, their sum */
  double *weight;          /* [X,U] */
  int *line;               /* [X,U]: of the pair's first entry */
  int64_t *start, *target; /* of moves only */
  double *chance;
  int *outcome;
  bool *seen; /* [outcomes] */
  int outcomes;
} Grid;

/* Sorts the part, and takes room for its largest stage from `pool`. */
Code grid_create(const Frame *frame, Part *part, bool moves, Pool *pool, Grid *grid);

/* A pair with no entry gets 0, as does every pair of a state that is reached. */
Code grid_fill_values(Grid *grid, int64_t stage);

/* A state that is reached, or that has no moves, gets one back to itself under action 0. That pair
 * keeps NO_ENTRY, so the caller can tell. */
void grid_fill_moves(Grid *grid, int64_t stage);

/* Puts the place of a pair before a failure's message. */
Code grid_locate(const Grid *grid, int pair, Code code);

#endif
