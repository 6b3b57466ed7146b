/* A solve that is one step of a larger job. */
#ifndef ISOMDP_SOLVER_INNER_SOLVE_H
#define ISOMDP_SOLVER_INNER_SOLVE_H

#include "base/setting_table.h"
#include "base/setting_use.h"
#include "certificate/result.h"

/* A point to start from, for this rank's stages. */
typedef struct {
  const double *occupation; /* [count,X,U], of one unit */
  const double *multiplier; /* a limit array */
} WarmStart;

/* Local. Returns a copy of the settings, or of the defaults for NULL, without any simple rule. The
 * copy shares their strings. */
Settings settings_for_optimum(Context *context, const Settings *settings);

/* Local. Returns the same copy, also without any file and without the worst case. */
Settings settings_without_files(Context *context, const Settings *settings);

/* Local. Calls settings_check_use() for a job on this model. */
static inline Code check_settings(const Model *model, const Settings *settings, JobKind job) {
  return settings_check_use(settings, job, model);
}

/* Collective. Solves as isomdp_solve() does, with settings that the larger job has checked. */
Code solve_as_checked(const Model *model, const Settings *settings, Result **result);

/* Collective. Does the same, but reports no progress. `warm` may be NULL. */
Code solve_quietly(const Model *model, const Settings *settings, const WarmStart *warm,
                   Result **result);

#endif
