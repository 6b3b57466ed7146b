/* How a sum over the stages changes with the rule of one period. See rule_space.h. */
#ifndef ISOMDP_RULE_GRADIENT_H
#define ISOMDP_RULE_GRADIENT_H

#include "rule_search/rule_space.h"

typedef struct {
  int64_t number, first, end; /* its stages are from `first` up to `end` */
} RulePeriod;

/* What is summed: a whole-horizon constraint, one limit of a per-stage one or, without a
 * constraint, the cost with all limits at the rule's prices. */
typedef struct {
  const Constraint *constraint;
  int64_t stage; /* of that one limit */
  int stream;    /* its place in `to_go`, or -1 for one limit */
} Sum;

/* Sets what is to go at stage N. */
void rule_start_to_go(RuleSpace *space, const Rule *rule, const Sum *sum);

/* Goes back through the period under the rule, from what is to go after it, and stores what is to
 * go before it. Unless `gradient` [count,U] is NULL, stores there the derivative by each
 * probability of the step's line. Its product with other probabilities is the change that they
 * make. */
void rule_adjoint_sweep(RuleSpace *space, const Rule *rule, const RulePeriod *period,
                        const Sum *sum, double *gradient);

/* Runs the masses through the period, and sets what it uses of per-stage limits. */
void rule_forward_sweep(RuleSpace *space, const Rule *rule, const RulePeriod *period);

#endif
