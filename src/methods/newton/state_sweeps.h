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

/* What a stage's matrices take, for one tile. */
double state_sweeper_bytes(const StateSweeper *sweeper);

/* The entries that a block meets at stage k, in a backward and a forward step over all tiles. */
double state_sweeper_entries(const StateSweeper *sweeper, int64_t k);

/* Merges the actions of the task's tile, at the stages from `begin` up to `end`. */
void state_sweeper_merge(const StateSweeper *sweeper, const BlockTask *task, int64_t begin,
                         int64_t end);

/* As in pair_sweeps.h, once the stage is merged. */
void state_step_backward(const StateSweeper *sweeper, const BlockTask *task,
                         const BlockStage *stage);
void state_step_forward(const StateSweeper *sweeper, const BlockTask *task,
                        const BlockStage *stage);

#endif
