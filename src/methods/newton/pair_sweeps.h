/* Sweeps of a block of columns through each pair's own row of P. They need no set-up, and suit long
 * or scattered rows. Local. */
#ifndef ISOMDP_METHODS_NEWTON_PAIR_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_PAIR_SWEEPS_H

#include "methods/newton/block.h"

typedef struct PairSweeper PairSweeper;

/* Check the pool afterwards. */
const PairSweeper *pair_sweeper_create(const StateModel *model, Pool *pool);

/* Adds the tile's part of the block to the matrix. */
void pair_sweep(const PairSweeper *sweeper, const BlockTask *task);

#endif
