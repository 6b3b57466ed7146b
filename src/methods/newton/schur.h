/* The Schur complement in the prices: H[j,k] is the rate at which the use of limit j falls as the
 * price of limit k rises. It is symmetric and positive semidefinite.
 *
 * A column takes a backward and a forward sweep. BLOCK columns are swept together, so each entry of
 * P costs a few vector operations. A price changes no value after its last stage, and symmetry
 * gives the later rows, so a block's sweeps end at that stage. */
#ifndef ISOMDP_METHODS_NEWTON_SCHUR_H
#define ISOMDP_METHODS_NEWTON_SCHUR_H

#include "methods/newton/pair_sweeps.h"
#include "methods/newton/state_sweeps.h"

typedef struct {
  const PathSweeper *sweeper;
  int size;    /* of the matrix: whole blocks, the first of which may begin with unused columns */
  int *limit;  /* by column, in increasing order; -1 if it is unused */
  int *column; /* by limit; -1 if it has none */

  /* Only one of these two is set. */
  const PairSweeper *by_pairs;
  StateSweeper *by_states;

  int64_t length;            /* of a vector over a tile, with its margins */
  int64_t segment, segments; /* the stages in a segment, and the number of segments */
  Block *value;              /* vectors: two for `moved` and `next`, and then a segment's values */
  Block *kept;               /* vectors: `segments` for each of this rank's blocks */
} Schur;

/* Collective. Allocates the workspace for a matrix whose `size` is a multiple of BLOCK. Check the
 * pool afterwards, and destroy the result in any case. */
Schur schur_create(const PathSweeper *sweeper, int size, Pool *pool);
void schur_destroy(Schur *schur);

/* Collective. Stores the upper triangle of H at `point` in `matrix`; only the first rank's is
 * complete. Returns false, with no matrix, if a stop request became overdue meanwhile. */
bool schur_form(const Schur *schur, const Point *point, Dense matrix);

/* Local. Returns the floating-point operations of schur_form() on the matrices' entries, without
 * the recomputation and the merging. */
double schur_flops(const Schur *schur);

#endif
