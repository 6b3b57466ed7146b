/* The best mixture of one stage's deterministic rules under a few linear limits, by column
 * generation: a small master problem, whose pricing step is best_rule(). Local. */
#ifndef ISOMDP_RULE_MIXTURE_H
#define ISOMDP_RULE_MIXTURE_H

#include "rule_search/best_rule.h"

enum { MOST_ROWS = 24, MOST_SIDES = 2 * MOST_ROWS };

/* An elastic limit, whose price lies between two bounds. Each unit of violation costs `most`, and
 * each unit of slack earns `least`. Side 0 is the upper limit, and side 1 the lower. */
typedef struct {
  double *gradient; /* [count,U] */
  double base;      /* the use is this plus gradient . probability */
  double limit[2], scale;
  double least[2], most[2];
  bool firm;    /* it must be satisfied, and is not merely priced */
  double price; /* a multiplier: a guess, and then the solution's */
} RuleRow;

typedef struct {
  RuleLine line;
  double *cost;  /* [count,U] */
  bool *offered; /* [count,U]: the pairs that may be taken */
  RuleRow row[MOST_ROWS];
  int rows;

  double *probability;   /* [count,U], the solution */
  int32_t *heaviest;     /* [count]: the rule with the most weight in it */
  const int32_t *second; /* the rule with the next largest weight, or the same one */
  bool missed;           /* the solution violates a firm limit */
  double *priced;        /* [count,U]: the cost at the prices */
  double work;           /* so far, in about nanoseconds */

  struct RuleMaster *master;
} RuleMixture;

/* Allocates a mixture for up to `states` states and `rows` limits. Check the pool afterwards. */
RuleMixture rule_mixture_create(RuleLine line, int states, int rows, Pool *pool);

/* Stores the best mixture and its prices. Returns false, and leaves the solution unchanged, if no
 * rule can be formed from the offered pairs. */
bool rule_mixture_solve(RuleMixture *mixture);

#endif
