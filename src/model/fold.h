/* A periodic model as a stationary one, whose state is k X + x for stage k of the period and state
 * x. It is T times as large, so it only serves where repeated sweeps of the period do not settle.
 */
#ifndef ISOMDP_MODEL_FOLD_H
#define ISOMDP_MODEL_FOLD_H

#include "model/model.h"

/* Collective. Returns whether the folded model is small enough to build. */
bool model_can_fold(const Model *model);

/* Collective. Creates it for one unit, from a model without dead ends. Each limit becomes a
 * constraint of its own: first those of each stage, and then the totals. Destroy `*folded` even if
 * this fails. */
Code model_fold(const Model *model, Model **folded);

/* Local. Returns the cost or use of one period that corresponds to 1 in the folded model. */
static inline double folded_unit(const Model *model) {
  return model->mdp.discount < 1 ? 1 / model_periods(model) : (double)model->mdp.horizon;
}

/* Local. Returns the offset of this rank's stages in an array of the folded model, which has
 * `width` numbers for each stage. */
static inline int64_t folded_offset(const Model *model, int64_t width) {
  return model->layout.deciding > 0 ? layout_stage(&model->layout, 0) * width : 0;
}

/* Collective. Turns a limit array into one of the folded model. `folded` needs room for one more
 * stage. */
void fold_limits(const Model *model, const double *own, double *folded);

/* Local. Does the reverse, and multiplies by `factor`. */
void unfold_limits(const Model *model, const double *folded, double factor, double *own);

#endif
