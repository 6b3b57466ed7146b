/* The Schur complement on the prices: H[j,k] is how fast the use of limit j falls as the price of
 * limit k rises. It is symmetric and positive semidefinite.
 *
 * A column is a backward and a forward sweep, and BLOCK columns go through them together, so each
 * entry of P is a few vector operations. A price moves no value after its last stage, and symmetry
 * gives the rows after that, so a block's sweeps end there. */
#ifndef ISOMDP_METHODS_NEWTON_SCHUR_H
#define ISOMDP_METHODS_NEWTON_SCHUR_H

#include "methods/newton/pair_sweeps.h"
#include "methods/newton/state_sweeps.h"

typedef struct {
  const PathSweeper *sweeper;
  int size;    /* of the matrix: whole blocks, the first of which may begin with unused columns */
  int *limit;  /* by column, in rising order; -1 if it is unused */
  int *column; /* by limit; -1 if it has none */

  /* One of these two. */
  const PairSweeper *by_pairs;
  StateSweeper *by_states;

  int64_t length;            /* of a vector over a tile, with its margins */
  int64_t segment, segments; /* the stages in one, and their number */
  Block *value;              /* vectors: two for what has moved, and then a segment's values */
  Block *kept;               /* vectors: `segments` for each of this rank's blocks */
} Schur;

/* Collective. `size` is a multiple of BLOCK. Check the pool afterwards, and destroy it in any case.
 */
Schur schur_create(const PathSweeper *sweeper, int size, Pool *pool);
void schur_destroy(Schur *schur);

/* Collective. Stores the upper triangle at `point` in `matrix`; only the first rank's is whole.
 * Returns false, with no matrix, if a stop was asked for meanwhile. */
bool schur_form(const Schur *schur, const Point *point, Dense matrix);

/* Local. The arithmetic of that on the matrices' entries, without what is done twice or merged. */
double schur_flops(const Schur *schur);

#endif
