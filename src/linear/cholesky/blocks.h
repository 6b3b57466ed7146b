/* The contribution of one stage's variables to the block-tridiagonal part of A D A':
 *
 *     [ own     link  ]     own   = B D B' + the slacks' D    on the stage's block
 *     [ link'   ahead ]     link  = -B D P
 *                           ahead = P' D P                    on the next stage's flow equations
 *
 * Limits on single states are eliminated into D, and have no rows in the blocks; see
 * state_limits.h. Blocks are padded to a multiple of LANES with rows of the identity. The diagonal
 * is regularised by adding `shift` times itself. */
#ifndef ISOMDP_LINEAR_CHOLESKY_BLOCKS_H
#define ISOMDP_LINEAR_CHOLESKY_BLOCKS_H

#include "linear/cholesky/dense.h"
#include "linear/cholesky/state_limits.h"

typedef struct {
  const StandardLp *lp;
  StateLimits eliminated;
  int size;      /* of a padded block */
  bool reversed; /* the dense blocks number the states backwards; vectors never do */
  double shift;
  Dense rows;       /* scratch for rows of P */
  int32_t *columns; /* [size] of scratch */
  double *work;     /* [size] of scratch */
} Blocks;

/* Returns the workspace for an LP's blocks. Check the pool afterwards. */
Blocks blocks_create(const StandardLp *lp, Pool *pool);

/* Returns whether the first link, or its transpose, has clearly more zeros at the tops of its
 * columns when the states are reversed. That depends on which side of the diagonal the band of P
 * lies, and on the state to which a reset leads. */
bool blocks_prefer_reversed(const Blocks *blocks, bool transposed);

/* Permutes a vector from the model's order of states to that of the dense blocks, or back. */
INLINE void blocks_turn(const Blocks *blocks, double *vector) {
  if (blocks->reversed) reverse_doubles(vector, blocks->lp->model->mdp.states);
}

/* Copies a symmetric block into the model's order. */
void blocks_export(const Blocks *blocks, Dense to, Dense from);

/* These add `own` or `ahead` of local stage i to a symmetric block. */
void blocks_add_own(const Blocks *blocks, int64_t i, Dense block);
void blocks_add_ahead(const Blocks *blocks, int64_t i, Dense block);

/* Stores the link, or its transpose. */
void blocks_set_link(const Blocks *blocks, int64_t i, bool transposed, Dense block);

/* These compute next -= link' here and here -= link next. The link is applied from the model's
 * data, which is usually in cache, so the factorisation need not store it. */
void blocks_push(const Blocks *blocks, int64_t i, const double *here, double *next);
void blocks_pull(const Blocks *blocks, int64_t i, const double *next, double *here);

#endif
