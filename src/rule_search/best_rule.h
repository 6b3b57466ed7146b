/* The best deterministic rule for one stage, where each state's actions have costs of their own: a
 * dynamic program along the states. All local. */
#ifndef ISOMDP_BEST_RULE_H
#define ISOMDP_BEST_RULE_H

#include "base/memory.h"

/* The "line": the states that have a choice, ordered by kind, and the form of a rule over them. */
typedef struct {
  int actions, bands; /* 0 bands stand for a threshold rule */
  int count, kinds;
  int *end;                /* [kinds]: where each one's states end */
  const double *direction; /* [kinds], of a threshold rule: 1 or -1 */

  /* This is infinite if the form is enforced strictly. Otherwise any rule is allowed, and this is
   * the weight lambda of the nearly-isotonic penalty (24) or, for bands, of the fused LASSO. */
  double penalty;

  double *best;    /* [2,bands,U] of scratch */
  int32_t *origin; /* [X,bands,U] of scratch */
} RuleLine;

/* Allocates a line for up to `states` states. Check the pool afterwards. */
RuleLine rule_line_create(int states, int kinds, int actions, int bands, Pool *pool);

/* Stores the actions [count] that have the least sum of `cost` [count,U] and penalty, and returns
 * the penalty alone. That is infinite if there is no rule. */
double best_rule(const RuleLine *line, const double *cost, int32_t *action);

/* Does the same for the `count` states of one kind, but returns the cost plus the penalty. */
double best_rule_of_kind(const RuleLine *line, double direction, int count, const double *cost,
                         int32_t *action);

/* Returns whether `probability` [count,U] has the strict form. */
bool rule_line_holds(const RuleLine *line, const double *probability);

#endif
