/* The search for the best rule of a form: a few starts from the optimum, and then moves at random,
 * each kept if it is better. Local or collective, as its space is. */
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
  int idle;         /* moves since the current rule was last bettered */
} RuleSearch;

/* After the space. Local. Check the pool afterwards. */
void rule_search_create(RuleSearch *search, double tolerance, Pool *pool);

/* Makes a rule from the optimum, in the way of one RULE_START_ other than all. */
void rule_search_start(RuleSearch *search, int start);

/* After a start. Where one rule serves all stages and few deterministic ones have the form, tries
 * them all. */
void rule_search_try_all(RuleSearch *search);

/* Local. The moves go on from the best rule. */
void rule_search_resume(RuleSearch *search, uint64_t seed);

void rule_search_move(RuleSearch *search);

/* Local. Whether the figures are of a rule that keeps the limits. */
static inline bool rule_is_feasible(const RuleSearch *search, const double *figures) {
  return figures[RULE_MERIT] < INFINITY && figures[RULE_VIOLATION] <= search->tolerance;
}

/* Local. Whether they are better than the other's. */
bool rule_is_better(const RuleSearch *search, const double *figures, const double *other);

/* Local. So far, in about nanoseconds. */
static inline double rule_search_work(const RuleSearch *search) {
  return search->space.work + search->space.step.mixture.work;
}

#endif
