/* The forms of a simple rule, and tests of whether a policy has them.
 *
 * A threshold rule is monotone in the state: for every action, the probability of a higher one only
 * rises, or only falls, the same way at all stages. A rule of K bands cuts each stage's states into
 * at most K runs of one action, and a state where runs meet may mix their actions. Both hold within
 * each kind, and ignore the states that have no choice. Functions are local unless they say
 * otherwise. */
#ifndef ISOMDP_RULE_FORM_H
#define ISOMDP_RULE_FORM_H

#include "certificate/result.h"
#include "model/model.h"

/* A probability, or a difference between two states' probabilities, below this counts as rounding
 * error. */
static const double rule_rounding = 1e-9;

/* The states, ordered by kind. A kind here is a set of states, reachable or not, that a kind's name
 * or any row of P connects. In a model with axes it is a line along one of them. */
typedef struct {
  int count;
  int *state; /* [X] */
  int *start; /* [count + 1], into those */
} KindOrder;

/* Collective. Stores the model's states in order of kind. */
Code kind_order_find(const Model *model, const Lines *lines, Pool *pool, KindOrder *kinds);

/* Returns whether the state has more than one allowed action at local stage i. */
bool has_choice(const Model *model, int64_t i, int state);

/* These take `count` rows of `probability`: those in `states` or, for NULL, the first. */

/* Raises `most` to the greatest rise, and the greatest fall, of a probability of a higher action.
 */
void rule_slopes(const double *probability, int actions, const int *states, int count,
                 double most[2]);

/* Returns the least number of bands, with each state's actions arranged in the best order. */
int rule_bands(const double *probability, int actions, const int *states, int count);

/* Collective. Sets whether the result's policy is a threshold rule, and the most bands that it has
 * in any kind at any stage. */
Code rule_form_find(Result *result);

#endif
