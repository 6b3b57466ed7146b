/* Sweeps of a block of columns with each state's actions merged, into the two matrices of
 * state_pattern.h. Merging costs a pass of its own, but where the actions lead to the same few
 * states a block then takes a fraction of the work. Local.
 *
 *     value[k]   = mean  value[k+1]
 *     moved[k+1] = mean' moved[k] + spread value[k+1]
 *
 * A term's value is its price, and what moves to it is its use. */
#ifndef ISOMDP_METHODS_NEWTON_STATE_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_STATE_SWEEPS_H

#include "methods/newton/block.h"

typedef struct StateSweeper StateSweeper;

/* NULL if sweeps by pairs would be faster, where a mean stage is in `blocks` blocks, or if memory
 * is short. It has a pool of its own. */
StateSweeper *state_sweeper_create(const StateModel *model, double blocks);
void state_sweeper_destroy(StateSweeper *sweeper);

/* Merges the actions of the task's tile, up to its last stage. */
void state_sweeper_merge(const StateSweeper *sweeper, const BlockTask *task);

/* Then adds the tile's part of a block to the matrix. */
void state_sweep(const StateSweeper *sweeper, const BlockTask *task);

#endif
