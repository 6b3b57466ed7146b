#include "base/setting_use.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "isomdp/problem.h"

static const char *const job_names[] = {"solve", "evaluate", "simulate",
                                        "sweep", "least",    "stress"};

static const char *const solve_files[] = {"output",     "history",    "checkpoint",
                                          "warm-start", "warm-shift", NULL};
static const char *const of_rules[] = {"rule",        "bands",      "rule-stages",
                                       "rule-effort", "rule-start", NULL};
static const char *const of_admm[] = {"isotonic",   "penalty",           "metric", "rho", "lambda",
                                      "admm-steps", "subgradient-steps", "boost",  NULL};

static bool is_among(const char *name, const char *const *names) {
  while (*names && strcmp(name, *names) != 0) names++;
  return *names != NULL;
}

static bool is_of_worst_case(const char *name) {
  return strcmp(name, "radius") == 0 || strcmp(name, "confidence") == 0;
}

static bool uses_admm(const Settings *settings) {
  const char *method = isomdp_settings_get(settings, "method");
  return settings->method == METHOD_AUTO || strcasecmp(method, "admm") == 0 ||
         strcasecmp(method, "paper") == 0;
}

static void warn_if_unused(const Settings *settings, const char *name, JobKind job) {
  Context *context = settings->context;
  const bool used_file =
      strcmp(name, "checkpoint") == 0 || (job == JOB_EVALUATE && strncmp(name, "warm-", 5) == 0);
  if (job != JOB_SOLVE &&
      ((is_among(name, solve_files) && !used_file) || strcmp(name, "store") == 0))
    say(context, ISOMDP_LOG_WARNING, "the setting %s is for solve, and %s does not use it", name,
        job_names[job]);
  if (job != JOB_SOLVE && is_among(name, of_rules) &&
      !(strcmp(name, "rule") == 0 && settings->rule == RULE_ANY))
    say(context, ISOMDP_LOG_WARNING, "%s looks for no simple rule, so the setting %s is not used",
        job_names[job], name);
  if (is_among(name, of_admm) && !uses_admm(settings))
    say(context, ISOMDP_LOG_WARNING,
        "the setting %s is for methods admm and paper, and %s does not use it", name,
        isomdp_settings_get(settings, "method"));
  if (strcmp(name, "schur") == 0 && settings->method != METHOD_AUTO &&
      strcasecmp(isomdp_settings_get(settings, "method"), "newton") != 0)
    say(context, ISOMDP_LOG_WARNING, "the setting %s is for method newton, and %s does not use it",
        name, isomdp_settings_get(settings, "method"));
  if (job != JOB_SOLVE && job != JOB_EVALUATE && is_of_worst_case(name))
    say(context, ISOMDP_LOG_WARNING,
        "%s takes the probabilities as they are, so the setting %s is not used", job_names[job],
        name);
  if (strcmp(name, "warm-shift") == 0 && !settings->warm_start)
    say(context, ISOMDP_LOG_WARNING, "there is no warm start, so the setting %s is not used", name);
  if (strcmp(name, "checkpoint-every") == 0 && !settings->checkpoint)
    say(context, ISOMDP_LOG_WARNING, "there is no checkpoint, so the setting %s is not used", name);
}

/* Returns the name of a setting that the problem contradicts, or NULL. */
static const char *contradicted(const Settings *settings, const isomdp_problem *problem) {
  const isomdp_criterion criterion = isomdp_problem_criterion(problem);
  if (settings->horizon > 0 && settings->horizon != isomdp_problem_horizon(problem))
    return "horizon";
  if (!isnan(settings->discount) && settings->discount != isomdp_problem_discount(problem))
    return "discount";
  if (settings->period > 0 &&
      (criterion == ISOMDP_FINITE || settings->period != isomdp_problem_stages(problem)))
    return "period";
  const bool fits[] = {[CRITERION_AUTO] = true,
                       [CRITERION_AVERAGE] = criterion == ISOMDP_AVERAGE,
                       [CRITERION_TOTAL] = criterion >= ISOMDP_TOTAL};
  return fits[settings->criterion] ? NULL : "criterion";
}

Code settings_check_use(const Settings *settings, JobKind job, const isomdp_problem *problem) {
  if (!settings) return ISOMDP_OK;
  if (contradicted(settings, problem))
    return BAD_INPUT(settings->context,
                     "the %s belongs to the model, and %s cannot change it; give it where the "
                     "model is made or read",
                     contradicted(settings, problem), job_names[job]);
  for (int i = 0; isomdp_setting_name(i); i++) {
    /* A configuration's rule changes what its user expects of a sweep, and its radius of any job.
     */
    const bool expected = (job == JOB_SWEEP && strcmp(isomdp_setting_name(i), "rule") == 0) ||
                          is_of_worst_case(isomdp_setting_name(i));
    if (settings->text[i] && (!settings->offered[i] || expected))
      warn_if_unused(settings, isomdp_setting_name(i), job);
  }
  return ISOMDP_OK;
}

Code isomdp_settings_without_solve_files(const Settings *settings, Settings **copy) {
  TRY(isomdp_settings_create(settings->context, copy));
  double *radii = settings->radii ? TAKE(&(*copy)->pool, double, settings->radius_count) : NULL;
  TRY(pool_check(settings->context, &(*copy)->pool));
  if (radii)
    (*copy)->radii = memcpy(radii, settings->radii, sizeof *radii * (size_t)settings->radius_count);
  (*copy)->radius_count = settings->radius_count;
  for (int i = 0; isomdp_setting_name(i); i++) {
    const char *name = isomdp_setting_name(i);
    if (!settings->text[i] || (settings->offered[i] && is_among(name, solve_files))) continue;
    if (radii && strcmp(name, "radius") == 0) continue;
    TRY((settings->offered[i] ? isomdp_settings_offer : isomdp_settings_set)(*copy, name,
                                                                             settings->text[i]));
  }
  return ISOMDP_OK;
}
