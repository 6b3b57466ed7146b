/* What the interior-point method would need for a model, without setting it up. Collective. */
#ifndef ISOMDP_METHODS_NEWTON_NEWTON_FORECAST_H
#define ISOMDP_METHODS_NEWTON_NEWTON_FORECAST_H

#include "methods/method.h"

Forecast newton_forecast(const Model *model, const Settings *settings);
double newton_memory(const Model *model);

#endif
