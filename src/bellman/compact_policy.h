/* A policy of one action for each stage and state, and a distribution for the few states that
 * randomise. A state is numbered i*X + x, for local stage i. All functions are local. */
#ifndef ISOMDP_COMPACT_POLICY_H
#define ISOMDP_COMPACT_POLICY_H

#include "model/model.h"

typedef struct {
  int actions;
  int32_t *action; /* [deciding,X]: the likeliest action, or -1 where the policy has none yet */
  int64_t mixed;   /* the number of states that randomise */
  int64_t *state;  /* [mixed], rising */
  double *weight;  /* [mixed,U] */
  int64_t capacity;
} CompactPolicy;

/* Returns an empty policy. `pool` owns its actions, and must outlast it. Check the pool afterwards.
 */
CompactPolicy compact_create(const Model *model, Pool *pool);

/* Returns the number of randomising states before `state`. */
int64_t compact_rank(const CompactPolicy *policy, int64_t state);

/* Lists a state after all others that randomise, and returns its row of zeros, or NULL if memory
 * runs out. */
double *compact_add_mixture(CompactPolicy *policy, int64_t state, Pool *pool);

/* Sets a state, which follows all that were set before, to a distribution [U]. Check the pool
 * afterwards. */
void compact_set_state(CompactPolicy *policy, int64_t state, const double *probability, Pool *pool);

/* Stores the distributions [count,U] of the states from `first` on. */
void compact_expand(const CompactPolicy *policy, int64_t first, int64_t count, double *probability);

/* Returns the distribution of a state if it randomises, and otherwise NULL. Successive states share
 * the `cursor`, which starts as compact_rank() of the first. */
static inline const double *compact_next(const CompactPolicy *policy, int64_t state,
                                         int64_t *cursor) {
  return *cursor < policy->mixed && policy->state[*cursor] == state
             ? policy->weight + (*cursor)++ * policy->actions
             : NULL;
}

/* Returns the most probable action, and the lowest one on a tie. */
int likeliest_action(const double *probability, int actions);

#endif
