/* Forms the dense blocks of A D A' from a stage's data. P' D P is a sum of rank-one terms, one for
 * each row of P. Sparse rows are added one at a time, and dense rows in batches, as a symmetric
 * rank-k update. */
#include "linear/cholesky/blocks.h"

#include "transition/transition.h"

/* The rows of a dense P are passed to dense_product() in batches of this size. */
enum { BATCH = 64 };

/* Calls work(length, ...) with a compile-time constant for a length up to SHORT_ROW, because loops
 * over a few entries otherwise spend their time on branches. */
enum { SHORT_ROW = 6 };
#define WITH_SHORT_ROW(work, length, ...)                                                          \
  ((length) == 6   ? work(6, __VA_ARGS__)                                                          \
   : (length) == 5 ? work(5, __VA_ARGS__)                                                          \
   : (length) == 4 ? work(4, __VA_ARGS__)                                                          \
   : (length) == 3 ? work(3, __VA_ARGS__)                                                          \
   : (length) == 2 ? work(2, __VA_ARGS__)                                                          \
   : (length) == 1 ? work(1, __VA_ARGS__)                                                          \
                   : (void)0)

Blocks blocks_create(const StandardLp *lp, Pool *pool) {
  const int size = (int)padded(state_limits_kept(lp->model));
  return (Blocks){.lp = lp,
                  .eliminated = state_limits_create(lp, pool),
                  .columns = TAKE(pool, int32_t, size),
                  .size = size,
                  .rows = {TAKE(pool, double, (int64_t)BATCH *size), size},
                  .work = TAKE(pool, double, size)};
}

/* Returns the position of an equation in a dense block. */
INLINE int64_t place(const Blocks *self, int row) {
  const int states = self->lp->model->mdp.states;
  return self->reversed && row < states ? states - 1 - row : row;
}

/* Returns a number proportional to the arithmetic on a link. Each column counts from its first
 * nonzero entry down. */
static double link_work(const Blocks *self, const Transition *p, bool transposed, bool reversed) {
  const int actions = self->lp->model->mdp.actions;
  double *depth = self->work;
  zero_doubles(depth, p->states);
  for (int j = 0; j < p->rows; j++) {
    const Row row = transition_row(p, j);
    for (int e = 0; e < row.length; e++) {
      const int ends[] = {j / actions, row_column(&row, e)};
      const double below = reversed ? ends[transposed] + 1 : p->states - ends[transposed];
      if (row.value[e] != 0) depth[ends[!transposed]] = greater(depth[ends[!transposed]], below);
    }
  }
  return dot(depth, depth, p->states);
}

bool blocks_prefer_reversed(const Blocks *blocks, bool transposed) {
  const Transition *p = model_transition(blocks->lp->model, 0);
  return p &&
         link_work(blocks, p, transposed, true) < 0.9 * link_work(blocks, p, transposed, false);
}

void blocks_export(const Blocks *blocks, Dense to, Dense from) {
  for (int r = 0; r < blocks->size; r++)
    for (int c = r; c < blocks->size; c++) {
      const int64_t a = place(blocks, r);
      const int64_t b = place(blocks, c);
      to.data[r * to.stride + c] = from.data[a < b ? a * from.stride + b : b * from.stride + a];
    }
}

static const double *stage_metric(const Blocks *self, int64_t i) {
  return self->lp->metric + i * self->lp->model->mdp.pairs;
}

/* Returns the row of B D for a per-stage constraint, in the LP's scratch. */
INLINE const double *weighted_usage(const Blocks *self, int64_t i, int constraint) {
  lp_weighted_usage(self->lp, i, constraint, self->lp->pair);
  state_limits_relieve(&self->eliminated, i, self->lp->pair);
  return self->lp->pair;
}

/* Returns the rows of B D for all flow equations in one vector, since no two of them share a
 * pair. */
INLINE const double *weighted_flows(const Blocks *self, int64_t i) {
  if (self->eliminated.count == 0) return stage_metric(self, i);
  copy_doubles(self->lp->pair, stage_metric(self, i), self->lp->model->mdp.pairs);
  state_limits_relieve(&self->eliminated, i, self->lp->pair);
  return self->lp->pair;
}

KERNEL void blocks_add_own(const Blocks *blocks, int64_t i, Dense block) {
  const StandardLp *lp = blocks->lp;
  const Model *model = lp->model;
  const int *row = blocks->eliminated.row;
  double *column = blocks->work;
  zero_doubles(column, blocks->size);
  lp_gather(lp, i, row, weighted_flows(blocks, i), column);
  blocks_turn(blocks, column);
  for (int x = 0; x < model->mdp.states; x++)
    block.data[x * (block.stride + 1)] += (1 + blocks->shift) * column[x];
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const int at = row[n];
    if (at < 0) continue;
    zero_doubles(column, blocks->size);
    lp_gather(lp, i, row, weighted_usage(blocks, i, n), column);
    blocks_turn(blocks, column);
    column[at] += lp_slack_diagonal(lp, model_limit_index(model, c, i));
    column[at] *= 1 + blocks->shift;
    for (int r = 0; r <= at; r++) block.data[r * block.stride + at] += column[r];
  }
  for (int r = blocks->eliminated.kept; r < blocks->size; r++)
    block.data[r * (block.stride + 1)] += 1;
}

/* block += weight * row' row */
INLINE void add_square(Dense block, double weight, double shift, const Row *row) {
  for (int a = 0; a < row->length; a++) {
    const double left = weight * row->value[a];
    const int64_t at = row_column(row, a);
    double *out = block.data + at * block.stride;
    if (row->column) {
      for (int b = a + 1; b < row->length; b++) out[row->column[b]] += left * row->value[b];
      out[at] += (1 + shift) * left * row->value[a];
    } else { /* This uses whole vectors, since the entries below the diagonal are scratch. */
      const int b = a / LANES * LANES;
      add_scaled(out + row->first + b, left, row->value + b, row->length - b);
      out[at] += shift * left * row->value[a];
    }
  }
}

/* Does the same as add_square() with the states reversed. `last` is the index of the last state. */
INLINE void add_square_reversed(Dense block, int64_t last, double weight, double shift,
                                const Row *row) {
  for (int a = 0; a < row->length; a++) {
    const double left = weight * row->value[a];
    const int at = row_column(row, a);
    double *out = block.data + (last - at) * block.stride + last;
    if (row->column)
      for (int b = 0; b < a; b++) out[-row->column[b]] += left * row->value[b];
    else
#pragma omp simd
      for (int b = 0; b < a; b++) out[-row->first - b] += left * row->value[b];
    out[-at] += (1 + shift) * left * row->value[a];
  }
}

/* Does the same for a row of constant length, fully unrolled. `origin` is the first state's
 * position on the diagonal, and `step` is 1, or -1 if the states are reversed. */
INLINE void add_short_square(const int length, Dense origin, const int step, double weight,
                             double shift, const Row *row) {
  int64_t at[SHORT_ROW];
  double value[SHORT_ROW];
#pragma GCC unroll 8
  for (int a = 0; a < length; a++) {
    at[a] = step * (int64_t)row_column(row, a);
    value[a] = row->value[a];
  }
#pragma GCC unroll 8
  for (int a = 0; a < length; a++) {
    const double left = weight * value[a];
    double *out = origin.data + at[a] * origin.stride;
    out[at[a]] += (1 + shift) * left * value[a];
#pragma GCC unroll 8
    for (int b = 0; b < length; b++)
      if (step * (b - a) > 0) out[at[b]] += left * value[b];
  }
}

INLINE void add_any_square(const Blocks *self, const int step, Dense block, double weight,
                           const Row *row) {
  const Dense origin = {block.data + place(self, 0) * (block.stride + 1), block.stride};
  if (row->length <= SHORT_ROW)
    WITH_SHORT_ROW(add_short_square, row->length, origin, step, weight, self->shift, row);
  else if (step < 0)
    add_square_reversed(block, self->lp->model->mdp.states - 1, weight, self->shift, row);
  else
    add_square(block, weight, self->shift, row);
}

INLINE bool is_same_row(const Row *a, const Row *b) {
  bool same = a->length == b->length;
  for (int e = 0; same && e < a->length; e++)
    same = row_column(a, e) == row_column(b, e) && a->value[e] == b->value[e];
  return same;
}

/* Adds P' D P for a sparse P. A resetting action has the same row in every state, so an action's
 * consecutive equal rows are added as one term. */
INLINE void add_ahead_sparse(const Blocks *self, const int step, const Transition *p,
                             const double *metric, Dense block) {
  const Transition own = *p;
  const int actions = own.rows / own.states;
  for (int u = 0; u < actions; u++)
    for (int j = u; j < own.rows;) {
      const Row row = own.stored.start ? matrix_row(&own.stored, j) : transition_row(p, j);
      double weight = metric[j];
      for (j += actions; own.stored.start && j < own.rows; j += actions) {
        const Row next = matrix_row(&own.stored, j);
        if (!is_same_row(&row, &next)) break;
        weight += metric[j];
      }
      add_any_square(self, step, block, weight, &row);
    }
}

INLINE void add_ahead_dense(const Blocks *self, const Transition *p, const double *metric,
                            Dense block) {
  const int size = (int)padded(p->states);
  double *squares = self->work;
  zero_doubles(squares, size);
  for (int j = 0; j < p->rows;) {
    int depth = 0;
    for (; j < p->rows && depth < BATCH; j++) {
      if (metric[j] == 0) continue;
      const Row row = transition_row(p, j);
      double *scaled = self->rows.data + depth++ * self->rows.stride;
      zero_doubles(scaled, size);
      row_add(scaled, __builtin_sqrt(metric[j]), &row);
      blocks_turn(self, scaled);
      for (int x = 0; x < size; x += LANES)
        LANES_AT(squares + x) += LANES_OF(scaled + x) * LANES_OF(scaled + x);
    }
    dense_product(block, DENSE_ADD, self->rows, self->rows, depth, size);
  }
  for (int x = 0; x < p->states; x++)
    block.data[x * (block.stride + 1)] += self->shift * squares[x];
}

/* Subtracts from P' D P the rank-one terms that the eliminated limits remove from D. */
INLINE void relieve_ahead(const Blocks *self, int64_t i, Dense block) {
  const int states = self->lp->model->mdp.states;
  double *moves = self->work;
  for (int l = 0; l < self->eliminated.count; l++) {
    zero_doubles(moves, states);
    const double inverse = state_limits_moves(&self->eliminated, i, l, moves);
    blocks_turn(self, moves);
    int length = 0;
    for (int x = 0; x < states; x++)
      if (moves[x] != 0) {
        self->columns[length] = x;
        moves[length++] = moves[x];
      }
    add_square(block, -inverse, 0, &(Row){length, 0, self->columns, moves});
  }
}

KERNEL void blocks_add_ahead(const Blocks *blocks, int64_t i, Dense block) {
  const Transition *p = model_transition(blocks->lp->model, i);
  /* Dense arithmetic is about twenty times faster per operation, and the sparse work grows with the
   * square of the row length. */
  const double length = (double)p->entries / p->rows;
  if (4.5 * length >= p->states)
    add_ahead_dense(blocks, p, stage_metric(blocks, i), block);
  else if (blocks->reversed)
    add_ahead_sparse(blocks, -1, p, stage_metric(blocks, i), block);
  else
    add_ahead_sparse(blocks, 1, p, stage_metric(blocks, i), block);
  relieve_ahead(blocks, i, block);
}

INLINE void subtract_row(const int length, double *restrict out, int64_t step, double weight,
                         const Row *row) {
#pragma GCC unroll 6
  for (int e = 0; e < length; e++) out[row_column(row, e) * step] -= weight * row->value[e];
}

KERNEL void blocks_set_link(const Blocks *blocks, int64_t i, bool transposed, Dense block) {
  const Model *model = blocks->lp->model;
  const Transition *p = model_transition(model, i);
  const double *metric = weighted_flows(blocks, i);
  const int64_t down = transposed ? 1 : block.stride;
  const int64_t across = transposed ? block.stride : 1;
  dense_zero(block, blocks->size, blocks->size);
  const int64_t step = blocks->reversed ? -across : across;
  for (int x = 0, j = 0; x < model->mdp.states; x++) {
    double *out = block.data + place(blocks, x) * down + place(blocks, 0) * across;
    for (int u = 0; u < model->mdp.actions; u++, j++) {
      const Row row = transition_row(p, j);
      if (row.length <= SHORT_ROW)
        WITH_SHORT_ROW(subtract_row, row.length, out, step, metric[j], &row);
      else if (step == 1)
        row_add(out, -metric[j], &row);
      else
        subtract_row(row.length, out, step, metric[j], &row);
    }
  }
  for (int n = 0; n < model->limits.constraint_count; n++) {
    if (blocks->eliminated.row[n] < 0) continue;
    double *out = block.data + blocks->eliminated.row[n] * down;
    zero_doubles(blocks->work, model->mdp.states);
    transition_push(p, weighted_usage(blocks, i, n), blocks->work);
    blocks_turn(blocks, blocks->work);
    for (int x = 0; x < model->mdp.states; x++) out[x * across] = -blocks->work[x];
  }
}

KERNEL void blocks_push(const Blocks *blocks, int64_t i, const double *here, double *next) {
  const StandardLp *lp = blocks->lp;
  const double *metric = stage_metric(blocks, i);
  lp_scatter(lp, i, blocks->eliminated.row, here, lp->pair);
  for (int j = 0; j < lp->model->mdp.pairs; j++) lp->pair[j] *= metric[j];
  state_limits_relieve(&blocks->eliminated, i, lp->pair);
  transition_push(model_transition(lp->model, i), lp->pair, next);
}

KERNEL void blocks_pull(const Blocks *blocks, int64_t i, const double *next, double *here) {
  const StandardLp *lp = blocks->lp;
  const double *metric = stage_metric(blocks, i);
  transition_expect(model_transition(lp->model, i), next, lp->pair);
  for (int j = 0; j < lp->model->mdp.pairs; j++) lp->pair[j] *= metric[j];
  state_limits_relieve(&blocks->eliminated, i, lp->pair);
  lp_gather(lp, i, blocks->eliminated.row, lp->pair, here);
}
