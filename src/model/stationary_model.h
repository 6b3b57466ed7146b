/* Models with an infinite horizon, in which one stage represents all and nothing is terminal. */
#ifndef ISOMDP_MODEL_STATIONARY_MODEL_H
#define ISOMDP_MODEL_STATIONARY_MODEL_H

#include "model/model.h"

/* Local. These fail if a part has no meaning without a last stage. They serve a period too. */
Code stationary_check(const Model *model);
Code stationary_check_constraint(const Model *model, const Constraint *c);

/* Collective. `set` [X] labels each state with its set. Among this rank's states, drops from `kept`
 * [X*U] the pairs that can lead out of their set, and labels a state with no pair left -1, until
 * nothing changes. Returns whether any pair was dropped. */
bool stationary_prune(const Model *model, bool *kept, int32_t *set);

/* Collective. Acts as remove_dead_ends(). In the viable model a dead state is absorbing and costs
 * nothing. */
Code stationary_remove_dead_ends(Model *model);

/* Collective. Gives every rank the rows of P of all ranks, in lists that `pool` owns. */
Code stationary_gather_rows(const Model *model, Pool *pool, RowLists *all);

#endif
