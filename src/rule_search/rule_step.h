/* Changing the rule of one period, with the cost and the limits as linear functions of it. Local.
 */
#ifndef ISOMDP_RULE_STEP_H
#define ISOMDP_RULE_STEP_H

#include <limits.h>

#include "rule_search/rule_mixture.h"

enum { ANY_REACH = INT_MAX };

/* The arrays are indexed by the states of the mixture's line. */
typedef struct {
  RuleMixture mixture;
  int *state;      /* the model's number for each */
  bool *allowed;   /* [count,U] */
  double *before;  /* [count,U]: the probabilities that the rule has now */
  bool *idle;      /* [count]: states that may take any action, whatever the reach */
  int *distance;   /* [U] of scratch */
  double *kept;    /* [count,U] of scratch */
  int32_t *second; /* [count] of scratch */
} RuleStep;

/* Allocates a step for up to `states` states and `rows` limits. Check the pool afterwards. */
RuleStep rule_step_create(RuleLine line, int states, int rows, Pool *pool);

/* Finds the best rule in which each state takes only actions that some state within `reach` of it
 * takes now, and so in which no threshold moves further. The reach grows if it admits no rule or,
 * with `widening`, if the rule violates a firm limit. The rule is left in the mixture. Returns
 * false if there is none at all. */
bool rule_step_take(RuleStep *step, int reach, bool widening);

#endif
