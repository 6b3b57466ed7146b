/* What an infinite horizon asks of a model: one stage that stands for all, and nothing at an end.
 */
#ifndef ISOMDP_MODEL_STATIONARY_MODEL_H
#define ISOMDP_MODEL_STATIONARY_MODEL_H

#include "model/model.h"

/* Local. Fails if a part has no meaning without a last stage. */
Code stationary_check(const Model *model);
Code stationary_check_constraint(const Model *model, const Constraint *c);

/* Collective. `set` [X] has a number for each state. Drops from `kept` [X*U], in this rank's
 * states, the pairs that can lead out of their set, and gives a state with none left the number -1,
 * until nothing changes. Returns whether any pair was dropped. */
bool stationary_prune(const Model *model, bool *kept, int32_t *set);

/* Collective. As remove_dead_ends(). In the viable model a dead state stays where it is, for free.
 */
Code stationary_remove_dead_ends(Model *model);

/* Collective. A finite problem that runs an assembled stationary one for `stages`, with all of P on
 * every rank. Where the objective is a mean, so is this one's. It borrows from `model`. */
Code stationary_unroll(const Model *model, int64_t stages, Model **unrolled);

#endif
