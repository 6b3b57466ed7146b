/* The gradient of a sum over the stages with respect to the rule of one period. See
 * rule_space.h. */
#ifndef ISOMDP_RULE_GRADIENT_H
#define ISOMDP_RULE_GRADIENT_H

#include "rule_search/rule_space.h"

typedef struct {
  int64_t number, first, end; /* its stages are from `first` up to `end` */
} RulePeriod;

/* The function to differentiate: the use of a whole-horizon constraint, that of one limit of a
 * per-stage constraint or, if `constraint` is NULL, the Lagrangian at the rule's prices. */
typedef struct {
  const Constraint *constraint;
  int64_t stage; /* of that one limit */
  int stream;    /* its place in `to_go`, or -1 for one limit */
} Sum;

/* Sets the sum's cost-to-go at stage N. */
void rule_start_to_go(RuleSpace *space, const Rule *rule, const Sum *sum);

/* Runs the adjoint sweep through the period under the rule, from the cost-to-go at its end, and
 * stores the cost-to-go at its start. Unless `gradient` [count,U] is NULL, stores there the
 * derivative with respect to each probability on the step's line. Its inner product with new
 * probabilities is the first-order change that they cause. */
void rule_adjoint_sweep(RuleSpace *space, const Rule *rule, const RulePeriod *period,
                        const Sum *sum, double *gradient);

/* Propagates the state distribution through the period, and stores its use of the per-stage
 * limits. */
void rule_forward_sweep(RuleSpace *space, const Rule *rule, const RulePeriod *period);

#endif
