/* Estimates of the interior-point method's time and memory for a model, made without setting the
 * method up. Both functions are collective. */
#ifndef ISOMDP_METHODS_NEWTON_NEWTON_FORECAST_H
#define ISOMDP_METHODS_NEWTON_NEWTON_FORECAST_H

#include "methods/method.h"

Forecast newton_forecast(const Model *model, const Settings *settings);
double newton_memory(const Model *model, const Settings *settings);

/* Collective. Returns whether the method should use the filter, and not the dense Schur complement.
 */
bool newton_filters(const Model *model, const Settings *settings);

#endif
