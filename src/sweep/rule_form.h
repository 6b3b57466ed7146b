/* How simple a policy is.
 *
 * A threshold rule is monotone in the state: for every action, the chance of a higher one only
 * rises, or only falls, the same way at all stages. A rule of K bands cuts each stage's states into
 * at most K runs of one action, and a state where runs meet may mix their actions. Both hold within
 * each kind, and pass over the states that have no choice. Functions are local unless they say
 * otherwise. */
#ifndef ISOMDP_SWEEP_RULE_FORM_H
#define ISOMDP_SWEEP_RULE_FORM_H

#include "model/model.h"

/* A chance, or a step between two states' chances, that is smaller than this is rounding. */
static const double rule_rounding = 1e-9;

/* The states by kind. A kind here is all that a name or any row of P joins, reached or not. */
typedef struct {
  int count;
  int *state; /* [X] */
  int *start; /* [count + 1], into those */
} KindOrder;

/* Collective. */
Code kind_order_find(const Model *model, Pool *pool, KindOrder *kinds);

/* Whether more than one action is allowed. */
bool has_choice(const Model *model, int64_t i, int state);

/* These take `count` rows of `chance`: those in `states` or, for NULL, the first. */

/* Raises `most` to the greatest rise, and the greatest fall, of a chance of a higher action. */
void rule_slopes(const double *chance, int actions, const int *states, int count, double most[2]);

/* The fewest runs, with each state's actions written in the best order. */
int rule_bands(const double *chance, int actions, const int *states, int count);

typedef struct {
  bool is_threshold;
  int bands; /* the most of any kind at any stage */
} RuleForm;

/* Collective. `policy` is [deciding,X,U]. */
Code rule_form_find(const Model *model, const double *policy, RuleForm *form);

#endif
