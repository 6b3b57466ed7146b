/* The sparsity pattern of one stage of one tile, after each state's actions are merged. Every
 * function here is local.
 *
 * A usage is treated as a probability of reaching one more state, so the "targets" are the tile's
 * states followed by the stage's terms. The pattern covers two matrices:
 *
 *     mean       states by targets     the rows of a state's actions, averaged over its policy
 *     spread     targets by targets    their covariances, summed over the states
 */
#ifndef ISOMDP_METHODS_NEWTON_STATE_PATTERN_H
#define ISOMDP_METHODS_NEWTON_STATE_PATTERN_H

#include "model/state_model.h"

/* A compressed sparse row pattern. In each row the states come before the terms. */
typedef struct {
  int32_t *start;     /* [rows + 1] */
  int32_t *state_end; /* [rows] */
  int32_t *column;
} SparsePattern;

typedef struct {
  int states, targets;
  int longest; /* the length of the mean's longest row */
  SparsePattern mean, transposed, spread;

  /* These map entries to positions in those patterns. */
  int32_t *slot;      /* by entry of the tile's pairs, P's before the usage's: in its state's row */
  int32_t *source;    /* by entry of the transposed mean: in the mean */
  int32_t *addressee; /* by state, and by two entries of its row: in the spread */
} StatePattern;

static inline int64_t pattern_mean_entries(const StatePattern *pattern) {
  return pattern->mean.start[pattern->states];
}
static inline int64_t pattern_spread_entries(const StatePattern *pattern) {
  return pattern->spread.start[pattern->targets];
}

/* Returns the stage's stored rows of P, or NULL at stage N. */
INLINE const SparseMatrix *stage_matrix(const Stage *stage) {
  return stage->transition ? &stage->transition->stored : NULL;
}

/* These return a pair's entries in P and in the usage. The usage's columns are its terms. */
INLINE Row stage_row(const Stage *stage, int64_t pair) {
  return stage->transition ? transition_row(stage->transition, pair) : (Row){0};
}
INLINE Row stage_uses(const Stage *stage, int64_t pair) {
  const int64_t start = stage->usage->start[pair];
  return (Row){(int)(stage->usage->start[pair + 1] - start), 0, stage->usage->term + start,
               stage->usage->value + start};
}

/* Returns whether two stages have the same sparsity pattern. */
bool stages_match(const StateModel *model, const Stage *a, const Stage *b);

/* Returns the pattern, and subtracts the sum of the squared lengths of the mean's rows from
 * `*budget`. Returns NULL if that sum exceeds the budget, or if memory runs out; check the pool
 * afterwards. */
const StatePattern *state_pattern_create(const StateModel *model, const Stage *stage, int tile,
                                         double *budget, Pool *pool);

#endif
