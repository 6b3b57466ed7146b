/* Sweeps of a block of columns with each state's actions merged into the two matrices of
 * state_pattern.h. Merging costs an extra pass, but if the actions lead to the same few states, a
 * block then takes a fraction of the work. Every function here is local.
 *
 *     value[k]   = mean  value[k+1]
 *     moved[k+1] = mean' moved[k] + spread value[k+1]
 *
 * For a term, `value` is its price and `moved` is the response of its use. */
#ifndef ISOMDP_METHODS_NEWTON_STATE_SWEEPS_H
#define ISOMDP_METHODS_NEWTON_STATE_SWEEPS_H

#include "methods/newton/block.h"

typedef struct StateSweeper StateSweeper;

/* Returns a sweeper, which has its own pool. Returns NULL if memory is short, or if sweeps by pairs
 * would be faster when `blocks` blocks pass through an average stage. */
StateSweeper *state_sweeper_create(const StateModel *model, double blocks);
void state_sweeper_destroy(StateSweeper *sweeper);

/* Returns the bytes of one stage's matrices, for one tile. */
double state_sweeper_bytes(const StateSweeper *sweeper);

/* Returns the number of entries that a block reads at stage k, in a backward and a forward step
 * over all tiles. */
double state_sweeper_entries(const StateSweeper *sweeper, int64_t k);

/* Merges the actions of the task's tile, at the stages from `begin` up to `end`. */
void state_sweeper_merge(const StateSweeper *sweeper, const BlockTask *task, int64_t begin,
                         int64_t end);

/* These do the same as the steps of pair_sweeps.h. The stage must have been merged. */
void state_step_backward(const StateSweeper *sweeper, const BlockTask *task,
                         const BlockStage *stage);
void state_step_forward(const StateSweeper *sweeper, const BlockTask *task,
                        const BlockStage *stage);

#endif
