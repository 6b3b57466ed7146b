/* All deterministic rules of a form, one after another, for the line of a step. All local. */
#ifndef ISOMDP_RULE_LISTING_H
#define ISOMDP_RULE_LISTING_H

#include "rule_search/rule_step.h"

/* Its arrays go by the states of the line. */
typedef struct {
  const RuleStep *step;
  int32_t *action;
  int32_t *shape; /* of the kind's rule up to that state: its bands, or its direction or 0 */
  bool *begins;   /* a kind */
  int place;      /* whose action changes next */
  int64_t tries;  /* that are left, since forbidden actions can make many dead ends */
} RuleListing;

/* With room for `states`. Check the pool afterwards. */
RuleListing rule_listing_create(const RuleStep *step, int states, Pool *pool);

/* Goes back to before the first rule. Returns whether there are at most `most`. */
bool rule_listing_begin(RuleListing *listing, int most);

/* Returns whether there is another. */
bool rule_listing_next(RuleListing *listing);

#endif
