/* A replica holds all stages of a model on one rank, for work that is not distributed by stage. */
#ifndef ISOMDP_MODEL_REPLICA_H
#define ISOMDP_MODEL_REPLICA_H

#include "base/petsc.h"
#include "model/model.h"

/* Collective. Gives every rank the whole of an assembled model, as a problem of `alone`. It borrows
 * from `model`. A failure's message is in the model's context. */
Code model_replicate(const Model *model, Context *alone, Model **replica);

/* Local. Creates a problem from the stages of a replica from `first` up to `end`, not yet assembled
 * and without limits. It borrows from the replica, and discounts to stage `first`. */
Code replica_window(const Model *replica, int64_t first, int64_t end, Model **window);

#endif
