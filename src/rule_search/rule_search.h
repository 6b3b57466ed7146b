/* The search for the best rule of a form: a few initial rules derived from the optimum, and then
 * random moves, each kept if it improves the rule. Functions are local or collective as the
 * RuleSpace is. */
#ifndef ISOMDP_RULE_SEARCH_H
#define ISOMDP_RULE_SEARCH_H

#include "base/setting_table.h"
#include "rule_search/rule_listing.h"
#include "rule_search/rule_space.h"

typedef struct {
  RuleSpace space;
  double tolerance; /* of the violation */
  Rule optimum;     /* its probabilities and prices are for the caller to set */
  Rule best;        /* with an infinite merit until there is one */
  Rule current, trial;
  RuleListing listing;
  double *evidence; /* [2 kinds] */
  int idle;         /* moves since the current rule was last improved */
} RuleSearch;

/* Local. Allocates the search, whose `space` must already exist. Check the pool afterwards. */
void rule_search_create(RuleSearch *search, double tolerance, Pool *pool);

/* Builds an initial rule from the optimum. `start` is a RULE_START_ value other than
 * RULE_START_ALL. */
void rule_search_start(RuleSearch *search, int start);

/* Evaluates every deterministic rule of the form, if one rule serves all stages and there are few
 * such rules. Call it after rule_search_start(). */
void rule_search_try_all(RuleSearch *search);

/* Local. Restarts the moves from the best rule, with a new seed. */
void rule_search_resume(RuleSearch *search, uint64_t seed);

/* Tries one random move, or perturbs the best rule after too many moves without improvement. */
void rule_search_move(RuleSearch *search);

/* Local. Returns whether the figures are those of a rule that satisfies the limits. */
static inline bool rule_is_feasible(const RuleSearch *search, const double *figures) {
  return figures[RULE_MERIT] < INFINITY && figures[RULE_VIOLATION] <= search->tolerance;
}

/* Local. Returns the work so far, in approximate nanoseconds. */
static inline double rule_search_work(const RuleSearch *search) {
  return search->space.work + search->space.step.mixture.work;
}

#endif
