/* Which settings each job uses, so that none is ignored without a word. Local. */
#ifndef ISOMDP_SETTING_USE_H
#define ISOMDP_SETTING_USE_H

#include "base/setting_table.h"
#include "isomdp/problem.h"

typedef enum { JOB_SOLVE, JOB_EVALUATE, JOB_SIMULATE, JOB_SWEEP, JOB_LEAST, JOB_STRESS } JobKind;

/* Fails if the settings, which may be NULL, have another horizon, period, criterion or discount
 * than the problem. Warns of each that the caller has set and the job does not use. */
Code settings_check_use(const Settings *settings, JobKind job, const isomdp_problem *problem);

#endif
