/* Block-tridiagonal Cholesky factorisation by substructuring in time. A forward elimination factors
 * each diagonal block S = R'R and passes its Schur complement to the next stage:
 *
 *     S[k+1] = own[k+1] + ahead[k] - link[k]' S[k]^-1 link[k]
 *
 * The blocks are defined in blocks.h. What remains on the separators is solved by separators.c. */
#include "linear/cholesky/chain.h"

#include "base/stop.h"

typedef enum { FIRST, INNER, LAST, IDLE } Role;

static const Layout *layout_of(const Chain *self) { return self->separators.layout; }

static Role role(const Chain *self) {
  const Layout *layout = layout_of(self);
  if (layout_owns_start(layout)) return FIRST;
  if (layout->count == 0) return IDLE;
  return layout_owns_end(layout) ? LAST : INNER;
}

static Triangle triangle(const Chain *self, int64_t i) {
  return (Triangle){self->triangles + i * triangle_length(self->blocks.size), self->single[i]};
}

void block_chain_create(const StandardLp *lp, Pool *pool, Chain *chain) {
  const Layout *layout = &lp->model->layout;
  chain->blocks = blocks_create(lp, pool);
  const int64_t size = chain->blocks.size;
  separators_create(layout, (int)size, pool, &chain->separators);
  /* An inner rank's spike is dense in either order of the states, so it keeps the model's order. */
  if (!pool->exhausted && (role(chain) == FIRST || role(chain) == LAST))
    chain->blocks.reversed = blocks_prefer_reversed(&chain->blocks, role(chain) == LAST);
  chain->triangles = TAKE(pool, double, layout->count *triangle_length(size));
  chain->single = TAKE(pool, bool, layout->count);
  /* A row stride of an odd number of cache lines spreads a column over all cache sets. */
  const int64_t stride = (size + 7) / 16 * 16 + 8;
  chain->block = (Dense){TAKE(pool, double, size *stride), stride};
  chain->link = (Dense){TAKE(pool, double, size *stride), stride};
  for (int n = 0; n < 2; n++) {
    chain->spike[n] = (Dense){TAKE(pool, double, role(chain) == INNER ? size * stride : 0), stride};
    chain->vector[n] = TAKE(pool, double, size);
  }
}

/* Returns whether the factors may be stored in single precision, which pays for wide blocks. The
 * condition number grows as N^2 and amplifies the rounding error, so long horizons are excluded. */
static bool may_round(const Chain *self) {
  const StandardLp *lp = self->blocks.lp;
  return lp->is_refined && self->blocks.size >= 96 && lp->model->mdp.horizon <= 1000;
}

/* Returns whether no pivot of the factored block has lost more than three digits of its original
 * `diagonal` entry, or is near the edge of a float's range. */
static bool survives_rounding(const Chain *self, const double *diagonal) {
  bool survives = true;
  for (int r = 0; r < self->blocks.size; r++) {
    const double root = self->block.data[r * (self->block.stride + 1)];
    survives &= root * root > 1e-3 * diagonal[r] && root > 1e-15 && root < 1e15;
  }
  return survives;
}

/* Eliminates block i, and initialises the next block with the Schur complement update. Returns
 * false if a pivot is not positive or a stop request is overdue. */
static bool eliminate(Chain *self, int64_t i, bool linked) {
  const int size = self->blocks.size;
  const Dense spike = self->spike[0];
  /* A small block takes less time than reading the clock, so the clock is then read rarely. */
  if ((size >= 64 || i % 256 == 0) && stop_is_overdue(self->blocks.lp->model->context))
    return false;
  double *diagonal = may_round(self) ? self->vector[0] : NULL;
  for (int r = 0; diagonal && r < size; r++)
    diagonal[r] = self->block.data[r * (self->block.stride + 1)];
  if (!dense_factor(self->block, size)) return false;
  self->single[i] = diagonal && survives_rounding(self, diagonal);
  triangle_pack(triangle(self, i), self->block, size);
  if (linked) dense_divide(self->link, self->block, size, size);
  if (role(self) == INNER) {
    dense_divide(spike, self->block, size, size);
    dense_product(self->separators.left, DENSE_SUBTRACT, spike, spike, size, size);
    dense_product(self->spike[1], DENSE_NEGATE, self->link, spike, size, size);
    self->spike[0] = self->spike[1];
    self->spike[1] = spike;
  }
  dense_product(self->block, DENSE_NEGATE, self->link, self->link, linked ? size : 0, size);
  return true;
}

static bool factor_forward(Chain *self) {
  const Layout *layout = layout_of(self);
  const Blocks *blocks = &self->blocks;
  const bool inner = role(self) == INNER;
  if (inner) {
    blocks_add_own(blocks, 0, self->separators.left);
    blocks_add_ahead(blocks, 0, self->block);
    blocks_set_link(blocks, 0, true, self->spike[0]);
  }
  for (int64_t i = inner; i < layout->count; i++) {
    const bool linked = i < layout->deciding;
    blocks_add_own(blocks, i, self->block);
    if (linked) blocks_set_link(blocks, i, false, self->link);
    if (!eliminate(self, i, linked)) return false;
    if (linked) blocks_add_ahead(blocks, i, self->block);
  }
  blocks_export(blocks, self->separators.right, self->block);
  if (inner) dense_transpose(self->separators.cross, self->spike[0], blocks->size);
  return true;
}

static bool factor_backward(Chain *self) {
  const Blocks *blocks = &self->blocks;
  for (int64_t i = layout_of(self)->count - 1; i > 0; i--) {
    blocks_add_own(blocks, i, self->block);
    blocks_add_ahead(blocks, i - 1, self->block);
    blocks_set_link(blocks, i - 1, true, self->link);
    if (!eliminate(self, i, true)) return false;
  }
  blocks_add_own(blocks, 0, self->block);
  blocks_export(blocks, self->separators.left, self->block);
  return true;
}

bool block_chain_factor(Chain *chain, double shift) {
  const int size = chain->blocks.size;
  chain->blocks.shift = shift;
  state_limits_factor(&chain->blocks.eliminated, shift);
  dense_zero(chain->separators.left, 3 * size, size);
  dense_zero(chain->block, size, size);
  bool positive = true;
  if (role(chain) == LAST)
    positive = factor_backward(chain);
  else if (role(chain) != IDLE)
    positive = factor_forward(chain);
  double failed = !(separators_factor(&chain->separators) && positive);
  max_over_ranks(chain->blocks.lp->model->context, &failed, 1);
  return failed == 0;
}

/* A pass over the blocks from `begin` up to, but not including, `end`, in either direction. */
typedef struct {
  int64_t begin, end, step;
} Pass;

static Pass reversed(Pass pass) {
  return (Pass){pass.end - pass.step, pass.begin - pass.step, -pass.step};
}

/* Subtracts the link times block i's solution from the right-hand side of the next block in the
 * pass. */
static void hand_on(const Chain *self, int64_t i, int64_t step, const double *from, double *to) {
  if (step < 0 && i > 0) blocks_pull(&self->blocks, i - 1, from, to);
  if (step > 0 && i < layout_of(self)->deciding) blocks_push(&self->blocks, i, from, to);
}

/* Solves each block for its part of `rhs` plus the contribution of the previous block. `carry`
 * holds that contribution on entry and on return. Stores the sums in `sums` and the solutions in
 * `x`; either may be NULL. */
KERNEL static void sweep(const Chain *self, Pass pass, const double *rhs, double *carry,
                         double *sums, double *x) {
  const int block = self->blocks.eliminated.kept;
  const int size = self->blocks.size;
  const int pairs = self->blocks.lp->model->mdp.pairs;
  /* In a backward pass, a block's link belongs to the stage before its own. */
  const double *metric = self->blocks.lp->metric - (pass.step < 0 ? pairs : 0);
  double *solution = self->vector[0];
  for (int64_t i = pass.begin; i != pass.end; i += pass.step) {
    const int64_t upcoming = i + pass.step == pass.end ? i : i + pass.step;
    fetch_doubles(metric + upcoming * pairs, pairs);
    fetch_doubles(rhs + upcoming * block, block);
    for (int r = 0; r < block; r++) solution[r] = rhs[i * block + r] + carry[r];
    for (int r = block; r < size; r++) solution[r] = 0;
    if (sums) copy_doubles(sums + i * block, solution, block);
    blocks_turn(&self->blocks, solution);
    triangle_solve(triangle(self, i), triangle(self, upcoming).data, size, solution);
    blocks_turn(&self->blocks, solution);
    if (x) copy_doubles(x + i * block, solution, block);
    zero_doubles(carry, size);
    hand_on(self, i, pass.step, solution, carry);
  }
}

void block_chain_solve(const Chain *chain, const double *rhs, double *x) {
  const Role part = role(chain);
  const int64_t count = layout_of(chain)->count;
  const int block = chain->blocks.eliminated.kept;
  const int size = chain->blocks.size;
  double *left = chain->separators.ends;
  double *right = left + size;
  double *carry = chain->vector[1];
  const Pass forward = {part != FIRST, count, 1};
  if (part == IDLE) return;

  /* Eliminate this rank's blocks from the right-hand side. */
  zero_doubles(left, 2 * (int64_t)size);
  if (part == LAST)
    sweep(chain, reversed(forward), rhs, left, x, NULL);
  else
    sweep(chain, forward, rhs, right, x, NULL);
  if (part == INNER) sweep(chain, reversed(forward), x, left, NULL, NULL);
  if (part != FIRST) add_scaled(left, 1, rhs, block);

  separators_solve(&chain->separators);

  /* Substitute the separators' solution back. */
  zero_doubles(carry, size);
  if (part != FIRST) {
    copy_doubles(x, left, block);
    hand_on(chain, 0, 1, left, carry);
  }
  if (part == LAST) {
    sweep(chain, forward, x, carry, NULL, x);
    return;
  }
  if (part == INNER) sweep(chain, forward, rhs, carry, x, NULL);
  zero_doubles(carry, size);
  if (layout_has_later(layout_of(chain))) hand_on(chain, count, -1, right, carry);
  sweep(chain, reversed(forward), x, carry, NULL, x);
}

double block_chain_factor_flops(const Chain *chain) {
  const double block = chain->blocks.eliminated.kept;
  const double for_each = role(chain) == INNER ? 19.0 / 3 : 7.0 / 3;
  return (double)layout_of(chain)->count * for_each * block * block * block;
}

double block_chain_solve_flops(const Chain *chain) {
  const double block = chain->blocks.eliminated.kept;
  return (double)layout_of(chain)->count * (role(chain) == INNER ? 8 : 4) * block * block;
}
