/* How far each row of P may move, in the 1-norm. */
#ifndef ISOMDP_ROBUST_RADII_H
#define ISOMDP_ROBUST_RADII_H

#include "base/setting_table.h"
#include "model/model.h"

/* Local. Returns whether the settings ask for the worst case. */
static inline bool is_robust(const Settings *settings) {
  return settings->radius || settings->radii || !isnan(settings->confidence);
}

/* Collective. Stores the radii [X,U] that the settings give. Fails for a criterion that has no
 * worst case here. */
Code radii_find(const Model *model, const Settings *settings, double *radius);

/* Local. Fails unless the model has observations. `purpose` begins the message. */
Code check_observed(const Model *model, const char *purpose);

#endif
