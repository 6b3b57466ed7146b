/* Enumeration of all deterministic rules of a form, over the line of a step. All local. */
#ifndef ISOMDP_RULE_LISTING_H
#define ISOMDP_RULE_LISTING_H

#include "rule_search/rule_step.h"

/* The arrays are indexed by the states of the line. */
typedef struct {
  const RuleStep *step;
  int32_t *action;
  int32_t *shape; /* of the kind's rule up to that state: its bands, or its direction or 0 */
  bool *begins;   /* the state is the first of its kind */
  int place;      /* the state whose action changes next */
  int64_t tries;  /* steps left, since forbidden actions can cause much backtracking */
} RuleListing;

/* Allocates a listing for up to `states` states. Check the pool afterwards. */
RuleListing rule_listing_create(const RuleStep *step, int states, Pool *pool);

/* Rewinds to before the first rule. Returns whether a trial enumeration ended with at most `most`
 * rules. */
bool rule_listing_begin(RuleListing *listing, int most);

/* Advances `action` to the next rule, and returns whether there is one. */
bool rule_listing_next(RuleListing *listing);

#endif
