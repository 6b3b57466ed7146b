/* One stage of the transitions, in compressed rows as the setter takes them. All local. */
#ifndef ISOMDP_TRANSITION_GRID_H
#define ISOMDP_TRANSITION_GRID_H

#include "io/import/rounding.h"

/* For a pair that has no entry, in place of its line. */
enum { NO_ENTRY = -1 };

/* The arrays by pair include those of the end of a run, where the frame has one. */
typedef struct {
  Frame *frame;
  const Part *part;
  int64_t *start;
  int64_t *target; /* as the model has it, so the end for a transition that ends the run */
  double *probability;
  const PartEntry **entry; /* of each transition; NULL for one that was added */
  double *sum;             /* by pair */
  int *line;               /* by pair: of its first entry */
  Rounding *rounding;      /* by pair */
  bool *bare;              /* by state: it has no transition with a probability */
  bool *seen;              /* [outcomes] of scratch */
  int outcomes;
} TransitionGrid;

/* Sorts the frame's transitions, and takes room for their largest stage from `pool`. */
Code transition_grid_create(Frame *frame, Pool *pool, TransitionGrid *grid);

/* Transitions with a probability of 0 are left out, and rows that were rounded for print are
 * normalised. A state that is stopped or bare gets one transition back to itself under action 0. */
void transition_grid_fill(TransitionGrid *grid, int64_t stage);

/* Puts the place of a part's pair, which is on `line` or has NO_ENTRY, before a failure's message.
 */
Code locate_pair(const Frame *frame, const Part *part, int pair, int line, Code code);

#endif
