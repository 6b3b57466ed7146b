/* A finite problem that runs an infinite one for some stages. */
#ifndef ISOMDP_MODEL_UNROLL_H
#define ISOMDP_MODEL_UNROLL_H

#include "model/model.h"

/* Collective. Creates that problem, which borrows from the assembled `model`. It weighs the costs
 * and the whole-horizon usages so that their sums estimate what `model` counts. A period's
 * per-stage limits apply in every period. Destroy `*unrolled` even if this fails. */
Code model_unroll(const Model *model, int64_t stages, Model **unrolled);

/* Local. Returns the factor that turns a multiplier of constraint c into one of the unrolled
 * problem. */
double unrolled_price_factor(const Model *model, const Constraint *c, int64_t stages);

#endif
