/* The other way to lay out a StateModel: by the model's own stages. */
#ifndef ISOMDP_STAGE_SHARE_H
#define ISOMDP_STAGE_SHARE_H

#include "model/state_model.h"

/* Collective. Creates the state model, which borrows from `model`. */
Code stage_share_create(const Model *model, Pool *pool, StateModel *self);

/* Local. These do for it what state_model_export() and state_model_import() do. A state that has no
 * weight gets a negligible one on each allowed action. */
void stage_share_export(const StateModel *self, const double *own, const double *mass,
                        double *by_stage);
void stage_share_import(const StateModel *self, const double *by_stage, double *own);

#endif
