/* Replacing a solve's optimum by the best simple rule that the search finds. */
#ifndef ISOMDP_RULE_ROUNDS_H
#define ISOMDP_RULE_ROUNDS_H

#include "base/setting_table.h"
#include "certificate/result.h"

typedef struct {
  Context *context;
  const Model *model;
  const Settings *settings;
  Result *result;
  double started; /* the start of the solve, by MPI_Wtime() */
} RuleJob;

/* Local. Fails if the settings of a simple rule contradict each other. */
Code rule_check_settings(Context *context, const Settings *settings);

/* Collective. Replaces the result's policy by the best rule found, and updates its status. The
 * result is unchanged if the solve did not reach the optimum. */
Code rule_simplify(const RuleJob *job);

#endif
