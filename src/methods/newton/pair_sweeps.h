/* Sweeps of a block of columns through each pair's own row of P. They need no set-up, and suit long
 * or scattered rows. Local. */
#ifndef ISOMDP_METHODS_NEWTON_PAIR_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_PAIR_SWEEPS_H

#include "methods/newton/block.h"

typedef struct PairSweeper PairSweeper;

/* Check the pool afterwards. */
const PairSweeper *pair_sweeper_create(const StateModel *model, Pool *pool);

/* From `later` to `value`. */
void pair_step_backward(const PairSweeper *sweeper, const BlockTask *task, const BlockStage *stage);

/* Then from `moved` to `next`, unless the stage is the task's last, and into the matrix. */
void pair_step_forward(const PairSweeper *sweeper, const BlockTask *task, const BlockStage *stage);

#endif
