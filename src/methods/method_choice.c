#include "methods/method_choice.h"

#include "base/method_names.h"

#define DECLARE(name) extern const Method name##_method;
FOR_METHODS(DECLARE)

#define LIST(name) &name##_method,
static const Method *const methods[] = {FOR_METHODS(LIST)};

const Method *method_named(const char *name) {
  for (int i = 0; i < LENGTH(methods); i++)
    if (strcmp(methods[i]->name, name) == 0) return methods[i];
  return NULL;
}

const Method *method_of_setting(int method) {
  return method == METHOD_AUTO ? NULL : methods[method - 1];
}

const Method *method_choose(const Model *model, const Settings *settings, const char **why) {
  const Method *best = methods[0];
  double least = INFINITY;
  for (int i = 0; i < LENGTH(methods); i++) {
    const Method *method = methods[i];
    if (!method->forecast || (method->obstacle && method->obstacle(model))) continue;
    const Forecast forecast = method->forecast(model, settings);
    if (forecast.sweeps >= least) continue;
    best = method;
    least = forecast.sweeps;
    *why = forecast.why;
  }
  return best;
}
