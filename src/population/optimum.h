/* The optimum with which a given policy is compared. */
#ifndef ISOMDP_OPTIMUM_H
#define ISOMDP_OPTIMUM_H

#include "base/setting_table.h"
#include "population/given_policy.h"

/* The payoffs are NaN unless the status is optimal or, for the best robust policy found, feasible.
 */
typedef struct {
  isomdp_status status;
  double objective, bound;
  bool interrupted; /* the solve was stopped before its iteration limit */
} Optimum;

/* Collective. Solves the policy's problem, unless its own prices prove the policy optimal. */
Code optimum_find(const Policy *policy, const Settings *settings, Optimum *optimum);

#endif
