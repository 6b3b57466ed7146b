/* isomdp_check(), which reports a model's monotonicity conditions and each method's estimated time
 * and memory. */
#include "isomdp/check.h"

#include <stdlib.h>

#include "model/conditions.h"
#include "solver/job_size.h"

enum { MOST_ESTIMATES = 16 };

struct isomdp_report {
  Pool pool;
  Conditions conditions;
  bool limited; /* by limits, or by the need to end; the conditions then promise nothing */
  Calibration calibration;
  JobSize estimate[MOST_ESTIMATES]; /* in the order in which auto would pick them */
  int estimates;
};

static void estimate_methods(const Model *model, const Settings *settings, isomdp_report *report) {
  Settings defaults = settings_default(model->context);
  defaults.store = settings ? settings->store : STORE_FULL;
  const Scope scope = model_scope(model);
  for (MethodSet left = all_methods; report->estimates < MOST_ESTIMATES;) {
    const Choice choice = method_choose(model, &defaults, scope, left);
    if (!choice.method || (isinf(choice.forecast.seconds) && report->estimates > 0)) return;
    left &= ~method_alone(choice.method);
    report->estimate[report->estimates++] =
        job_size(model, &defaults, &report->calibration, &choice);
  }
}

Code isomdp_check(const Model *problem, isomdp_report **report) {
  return isomdp_check_with(problem, NULL, report);
}

Code isomdp_check_with(const Model *problem, const Settings *settings, isomdp_report **report) {
  Context *context = problem->context;
  *report = NULL;
  if (!problem->assembled) return BAD_INPUT(context, "the problem is not assembled");
  isomdp_report found = {0};
  Lines lines;
  TRY(axes_find_lines(context, &problem->names.axes, settings ? settings->axis : NULL,
                      problem->mdp.states, &lines));
  TRY(conditions_examine(problem, &lines, &found.conditions));
  found.limited = model_is_limited(problem, false) || problem->mdp.is_total;
  TRY(calibrate(problem, &found.calibration));
  estimate_methods(problem, settings, &found);
  return PUBLISH(context, ISOMDP_OK, found, report);
}

void isomdp_report_destroy(isomdp_report *report) {
  if (report) pool_free(&report->pool);
}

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

const char *isomdp_report_method(const isomdp_report *report) { return report->estimate[0].method; }

double isomdp_report_memory(const isomdp_report *report) { return report->estimate[0].memory; }

double isomdp_report_pace(const isomdp_report *report) { return report->calibration.pace; }

const char *isomdp_report_sbatch(const isomdp_report *report) { return report->estimate[0].sbatch; }

const char *isomdp_report_estimate(const isomdp_report *report, int index, double *seconds,
                                   double *bytes) {
  if (index < 0 || index >= report->estimates) return NULL;
  if (seconds) *seconds = report->estimate[index].seconds;
  if (bytes) *bytes = report->estimate[index].memory;
  return report->estimate[index].method;
}
