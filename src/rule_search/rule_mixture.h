/* The best mixture of one stage's deterministic rules under a few linear limits, by column
 * generation: a small master problem, whose pricing step is best_rule(). Local. */
#ifndef ISOMDP_RULE_MIXTURE_H
#define ISOMDP_RULE_MIXTURE_H

#include "rule_search/best_rule.h"

enum { MOST_ROWS = 24, MOST_SIDES = 2 * MOST_ROWS };

/* A limit that is elastic: its price lies between two bounds, so exceeding it costs the greater and
 * staying below it earns the lesser. Side 0 is the upper limit, and side 1 the lower. */
typedef struct {
  double *gradient; /* [count,U] */
  double base;      /* the use is this plus gradient . probability */
  double limit[2], scale;
  double least[2], most[2];
  bool firm;    /* it is meant to be kept, and not only priced */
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
  const int32_t *second; /* the next, or the same */
  bool missed;           /* it breaks a firm limit */
  double *priced;        /* [count,U]: the cost at the prices */
  double work;           /* so far, in about nanoseconds */

  struct RuleMaster *master;
} RuleMixture;

/* With room for `states` and `rows`. Check the pool afterwards. */
RuleMixture rule_mixture_create(RuleLine line, int states, int rows, Pool *pool);

/* Returns false, and changes nothing, if the offered pairs make no rule. */
bool rule_mixture_solve(RuleMixture *mixture);

#endif
