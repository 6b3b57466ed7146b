/* Method auto: the presolve, the initial choice of method, and the switches between methods. */
#include "solver/run.h"

/* A struggling method is replaced only by one whose forecast is at most this many times its own. */
static const double worth_a_try = 3;

/* Returns the scope of the limits that the unconstrained optimum violates. The limits that it
 * satisfies may never bind. */
static Scope broken_scope(Run *run) {
  Certificate *certificate = &run->result->certificate;
  const Model *model = run->screen.whole;
  certificate_switch(certificate, model);
  certificate_evaluate(certificate);
  bool broken[2] = {0}; /* a whole-horizon limit, and a per-stage limit */
  for (int64_t r = 0; r < model->limits.count; r++)
    broken[r < model_first_total(model)] |= !(certificate->used[r] >= model->limits.lower[r] &&
                                              certificate->used[r] <= model->limits.upper[r]);
  if (any_rank(run->context, broken[1])) return ANY_LIMITS;
  return broken[0] || !certificate_holds(certificate, run->settings->tolerance) ? TOTAL_LIMITS
                                                                                : NO_LIMITS;
}

static void tell_too_large(const Run *run, Choice choice) {
  if (choice.too_large)
    say(run->context, ISOMDP_LOG_PROGRESS, "auto: %s would not fit in memory",
        choice.too_large->name);
}

Choice run_choose_method(Run *run) {
  const Model *model = run->model;
  const Scope scope = model_scope(model);
  Choice choice = method_choose(model, run->settings, scope, all_methods);
  /* The presolve is skipped for a method of narrower scope, which starts with the same two sweeps
   * anyway. */
  if (choice.method->scope == ANY_LIMITS && choice.forecast.seconds > 0 && scope != NO_LIMITS) {
    const Scope broken = broken_scope(run);
    if (broken != scope) choice = method_choose(model, run->settings, broken, all_methods);
    if (choice.method->scope > scope)
      choice.forecast.why = broken == NO_LIMITS ? "the best policy without limits keeps them all"
                                                : "only limits over the whole horizon seem to bind";
  }
  tell_too_large(run, choice);
  return choice;
}

Code run_switch_method(Run *run, Trouble trouble, const char *cause, bool *switched) {
  const Model *model = run->model;
  const Method *method = run->method;
  *switched = false;
  if (run->settings->method != METHOD_AUTO) return ISOMDP_OK;
  run->struggled |= method_alone(method);
  if (trouble == STUCK) run->stalled |= method_alone(method);
  const MethodSet candidates =
      method_successors(method) & ~(trouble == STUCK ? run->stalled : run->struggled);
  const Choice choice = method_choose(model, run->settings, model_scope(model), candidates);
  if (!choice.method || isinf(choice.forecast.seconds) ||
      memory_check(run->context, method_bytes(choice.method, model, run->settings), ""))
    return ISOMDP_OK;
  /* A forecast of 0 means that the user's options call for the current method. */
  const double own = method->forecast(model, run->settings).seconds;
  if (own == 0 || (trouble == STRUGGLING && choice.forecast.seconds > worth_a_try * own))
    return ISOMDP_OK;
  tell_too_large(run, choice);
  say(run->context, ISOMDP_LOG_PROGRESS, "auto: %s %s; switching to %s", method->name, cause,
      choice.method->name);
  *switched = true;
  return run_start_method(run, choice.method);
}
