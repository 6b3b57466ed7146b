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

MethodSet method_alone(const Method *method) {
  for (int i = 0; i < LENGTH(methods); i++)
    if (methods[i] == method) return (MethodSet)1 << i;
  return 0;
}

MethodSet method_successors(const Method *method) {
  MethodSet set = 0;
  for (int n = 0; n < LENGTH(method->successors) && method->successors[n]; n++)
    set |= method_alone(method_named(method->successors[n]));
  return set;
}

bool method_suits(const Method *method, const Model *model) {
  return method->horizons & (int)horizon_of(model)->kind;
}

Scope model_scope(const Model *model) {
  if (model_is_limited(model, true)) return ANY_LIMITS;
  return model_is_limited(model, false) ? TOTAL_LIMITS : NO_LIMITS;
}

bool method_is_dense(const Method *method, const Model *model, const Settings *settings) {
  const Horizon *horizon = horizon_of(model);
  /* An iterative horizon reads the dense policy to save it, to start from it, and to find the
   * transient states that it reaches. */
  const bool is_read =
      horizon->iterative && (settings->checkpoint || settings->warm_start || horizon->recurrent);
  return !(method->compact_horizons & horizon->kind) || is_read || settings->store == STORE_FULL ||
         settings->rule != RULE_ANY;
}

double method_bytes(const Method *method, const Model *model, const Settings *settings) {
  return model->pool.bytes + model_result_bytes(model, method_is_dense(method, model, settings)) +
         (method->memory ? method->memory(model, settings) : 0) + horizon_of(model)->memory(model);
}

static double weighted_seconds(const Forecast *forecast) {
  return forecast->is_favoured ? fmax(0.5 * (forecast->seconds - 3), 1e-9) : forecast->seconds;
}

/* Removes the method with the shortest forecast from `*left`, and returns it. */
static Choice take_fastest(const Forecast *forecasts, MethodSet *left) {
  Choice best = {0};
  for (int i = 0; i < LENGTH(methods); i++)
    if ((*left >> i & 1) &&
        (!best.method || weighted_seconds(&forecasts[i]) < weighted_seconds(&best.forecast)))
      best = (Choice){methods[i], forecasts[i], NULL};
  *left &= ~method_alone(best.method);
  return best;
}

Choice method_choose(const Model *model, const Settings *settings, Scope scope,
                     MethodSet candidates) {
  Forecast forecasts[LENGTH(methods)] = {0};
  MethodSet left = 0;
  for (int i = 0; i < LENGTH(methods); i++) {
    const Method *method = methods[i];
    if (!(candidates >> i & 1) || !method->forecast || method->scope > scope ||
        !method_suits(method, model))
      continue;
    left |= method_alone(method);
    forecasts[i] = method->forecast(model, settings);
  }
  const Choice fastest = take_fastest(forecasts, &left);
  for (Choice next = fastest; next.method && fastest.forecast.seconds > 0;
       next = take_fastest(forecasts, &left)) {
    if (next.method != fastest.method) next.too_large = fastest.method;
    if (!memory_check(model->context, method_bytes(next.method, model, settings), "")) return next;
  }
  return fastest;
}
