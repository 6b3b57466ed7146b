/* isomdp_check() */
#include "isomdp/check.h"

#include <stdlib.h>

#include "methods/method_choice.h"
#include "model/conditions.h"

struct isomdp_report {
  Conditions conditions;
  bool limited;
  const char *method;
  double memory;
};

Code isomdp_check(const Model *problem, isomdp_report **report) {
  Context *context = problem->context;
  *report = NULL;
  if (!problem->assembled) return BAD_INPUT(context, "the problem is not assembled");
  const Settings defaults = settings_default(context);
  const char *why = NULL;
  const Method *method = method_choose(problem, &defaults, &why);
  isomdp_report found = {.conditions = conditions_examine(problem), .method = method->name};
  found.limited = model_is_limited(problem, false);
  found.memory = problem->pool.bytes + model_result_bytes(problem) + method->memory(problem);
  sum_over_ranks(context, &found.memory, 1);
  isomdp_report *copy = malloc(sizeof *copy);
  const Code code =
      agree(context, copy ? ISOMDP_OK : FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory"));
  if (code) {
    free(copy);
    return code;
  }
  *copy = found;
  *report = copy;
  return ISOMDP_OK;
}

void isomdp_report_destroy(isomdp_report *report) { free(report); }

bool isomdp_report_holds(const isomdp_report *report, int condition, int64_t *stage, int64_t *state,
                         int64_t *action) {
  if (condition < 1 || condition > CONDITIONS) return false;
  const Place *place = &report->conditions.failure[condition - 1][false];
  if (place->stage < 0) return true;
  if (stage) *stage = place->stage;
  if (state) *state = place->state;
  if (action) *action = place->action;
  return false;
}

bool isomdp_report_holds_reversed(const isomdp_report *report, bool states, bool actions) {
  return conditions_holds(&report->conditions, states, actions);
}

isomdp_direction isomdp_report_promise(const isomdp_report *report) {
  return report->limited ? ISOMDP_NOT_MONOTONE : conditions_direction(&report->conditions);
}

const char *isomdp_report_method(const isomdp_report *report) { return report->method; }

double isomdp_report_memory(const isomdp_report *report) { return report->memory; }
