/* Sweeps of a block of columns that use each pair's own row of P. They need no set-up, and suit
 * long or scattered rows. Every function here is local. */
#ifndef ISOMDP_METHODS_NEWTON_PAIR_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_PAIR_SWEEPS_H

#include "methods/newton/block.h"

typedef struct PairSweeper PairSweeper;

/* Returns the workspace of the sweeps. Check the pool afterwards. */
const PairSweeper *pair_sweeper_create(const StateModel *model, Pool *pool);

/* Computes the stage's `value` from `later`. */
void pair_step_backward(const PairSweeper *sweeper, const BlockTask *task, const BlockStage *stage);

/* Follows the backward step. Computes `next` from `moved`, unless the stage is the task's last, and
 * adds the stage's terms to the matrix. */
void pair_step_forward(const PairSweeper *sweeper, const BlockTask *task, const BlockStage *stage);

#endif
