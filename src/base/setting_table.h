/* The settings' values. One table in setting_table.c declares each for the command line,
 * configuration files, the C API and --help. All local. */
#ifndef ISOMDP_BASE_SETTING_TABLE_H
#define ISOMDP_BASE_SETTING_TABLE_H

#include "base/memory.h"
#include "isomdp/settings.h"

/* Each in the order of its setting's choices. */
enum { METHOD_AUTO }; /* and then those of base/method_names.h */
enum { ISOTONIC_AUTO, ISOTONIC_ON, ISOTONIC_OFF };
enum { PENALTY_ISOTONIC, PENALTY_FUSED };
enum { RULE_ANY, RULE_THRESHOLD, RULE_BANDS };
enum { RULE_START_ALL, RULE_START_FIT, RULE_START_PROGRAM, RULE_START_PENALTY };
enum { METRIC_ADAPTIVE, METRIC_FIXED };
enum { SCHUR_AUTO, SCHUR_DENSE, SCHUR_FILTER };
enum { CRITERION_AUTO, CRITERION_AVERAGE, CRITERION_TOTAL };
enum { STORE_FULL, STORE_COMPACT };

enum { SETTINGS_CAPACITY = 48 };

static const double default_tolerance = 1e-6;

/* A number that is not set and has no default is NaN, an integer -1, a path NULL. */
typedef struct isomdp_settings {
  Context *context;
  Pool pool;
  const char *text[SETTINGS_CAPACITY]; /* as set, in the table's order */

  bool offered[SETTINGS_CAPACITY]; /* it is a configuration's, and not the caller's own */
  const char *output, *checkpoint, *warm_start, *history, *axis;
  int method, isotonic, penalty, metric, rule, rule_start, store, schur, criterion;
  double tolerance, time_limit, checkpoint_every, rho, lambda, discount, rule_effort;
  int64_t max_iterations, min_iterations, admm_steps, subgradient_steps, boost, horizon;
  int64_t bands, rule_stages, period, warm_shift;
  bool json, quiet;

  /* The worst case: a number or a file, the radii [X,U] in its place, or a confidence level. */
  const char *radius;
  const double *radii;
  int64_t radius_count;
  double confidence;
} Settings;

/* The defaults, with nothing to free. */
Settings settings_default(Context *context);

#endif
