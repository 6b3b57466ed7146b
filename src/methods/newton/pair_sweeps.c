/* The linearised backward and forward sweeps, pair by pair, for BLOCK unit price changes at once:
 *
 *     q     = P later + price * usage
 *     value = sum over u of  theta q
 *     flow  = theta moved + mass * (theta / s) * (q - the mean of q under theta / s)
 *
 * The flows give the next stage's `moved` through P', and the matrix entries through the usages. */
#include "methods/newton/pair_sweeps.h"

/* The role of one term of a stage's usage in the current block. */
typedef struct {
  Block price;
  bool priced; /* it has a column in the block */
  double factor;
  Block *entry;
} BlockTerm;

struct PairSweeper {
  Block *advantage; /* [U] */
  BlockTerm *terms;
};

const PairSweeper *pair_sweeper_create(const StateModel *model, Pool *pool) {
  const PairSweeper draft = {TAKE(pool, Block, model->actions),
                             TAKE(pool, BlockTerm, model->whole->limits.constraint_count)};
  PairSweeper *self = TAKE(pool, PairSweeper, 1);
  if (self) *self = draft;
  return self;
}

/* One stage of one tile, for one block. Its vectors are read at x - `begin`. */
typedef struct {
  int64_t begin, end;
  int actions;
  int64_t stride;
  SparseMatrix p;
  StageUsage usage;
  const BlockTerm *terms;
  bool priced; /* whether any term is priced */
  const double *policy, *central, *mass;
  double mu;
  Block *value;
  const Block *later;
} Pass;

/* Adds the response of a pair's Q value to `q`. */
INLINE void look_ahead(const Pass *pass, int64_t pair, Block *q) {
  const Row row = pass->p.rows ? matrix_row(&pass->p, pair) : (Row){0};
  if (row.column)
    for (int e = 0; e < row.length; e++) {
      const Block *later = pass->later + (row.column[e] - pass->begin);
      PARTS q->part[p] += row.value[e] * later->part[p];
    }
  else
    for (int e = 0; e < row.length; e++) {
      const Block *later = pass->later + (row.first - pass->begin + e);
      PARTS q->part[p] += row.value[e] * later->part[p];
    }
  if (!pass->priced) return;
  for (int64_t e = pass->usage.start[pair]; e < pass->usage.start[pair + 1]; e++) {
    const BlockTerm *term = &pass->terms[pass->usage.term[e]];
    if (term->priced) PARTS q->part[p] += pass->usage.value[e] * term->price.part[p];
  }
}

/* Adds a pair's flow to the limits that it uses, and to the states that it leads to. */
INLINE void move_on(const Pass *pass, int64_t pair, const Block *flow, Block *next) {
  for (int64_t e = pass->usage.start[pair]; e < pass->usage.start[pair + 1]; e++) {
    const BlockTerm *term = &pass->terms[pass->usage.term[e]];
    const double amount = term->factor * pass->usage.value[e];
    Block *entry = term->entry;
    if (entry) PARTS entry->part[p] += amount * flow->part[p];
  }
  const Row row = pass->p.rows ? matrix_row(&pass->p, pair) : (Row){0};
  for (int e = 0; e < row.length; e++) {
    Block *to = next + (row_column(&row, e) - pass->begin);
    const double probability = row.value[e];
    PARTS to->part[p] += probability * flow->part[p];
  }
}

KERNEL static void step_backward(const Pass *shared) {
  const Pass pass = *shared; /* No store can alias the pointers of a local copy. */
  for (int64_t x = pass.begin; x < pass.end; x++) {
    Block value = {0};
    for (int u = 0; u < pass.actions && pass.mass[x] > least_mass; u++) {
      const double probability = pass.policy[u * pass.stride + x];
      if (probability == 0) continue;
      Block q = {0};
      look_ahead(&pass, x * pass.actions + u, &q);
      PARTS value.part[p] += probability * q.part[p];
    }
    PARTS pass.value[x - pass.begin].part[p] = value.part[p];
  }
}

/* Computes the policy's response as path_respond_backward() does, and propagates it as
 * path_respond_forward() does, with the sign reversed. */
KERNEL static void step_forward(const Pass *shared, Block *advantage, const Block *moved,
                                Block *next) {
  const Pass pass = *shared;
  for (int64_t x = pass.begin; x < pass.end; x++) {
    const Block *here = moved + (x - pass.begin);
    if (pass.mass[x] > least_mass) {
      Block tilt = {0};
      double total = 0;
      for (int u = 0; u < pass.actions; u++) {
        const double curvature =
            pass.policy[u * pass.stride + x] * pass.central[u * pass.stride + x];
        if (curvature == 0) continue;
        Block q;
        PARTS q.part[p] = -pass.value[x - pass.begin].part[p];
        look_ahead(&pass, x * pass.actions + u, &q);
        PARTS tilt.part[p] += curvature * q.part[p];
        PARTS advantage[u].part[p] = q.part[p];
        total += curvature;
      }
      const double per_total = 1 / total;
      const double mass = pass.mass[x] / pass.mu;
      PARTS tilt.part[p] *= per_total;
      for (int u = 0; u < pass.actions; u++) {
        const double probability = pass.policy[u * pass.stride + x];
        const double curvature = probability * pass.central[u * pass.stride + x];
        if (curvature == 0) continue;
        Block flow;
        PARTS flow.part[p] =
            probability * here->part[p] + mass * curvature * (advantage[u].part[p] - tilt.part[p]);
        move_on(&pass, x * pass.actions + u, &flow, next);
      }
    }
  }
}

static bool prepare_terms(const PairSweeper *self, const BlockTask *task, int64_t k) {
  const Term *term = stage_terms(task->sweeper->limits, k);
  bool priced = false;
  for (int t = 0; t < task->sweeper->model->stage[k].usage->terms; t++) {
    BlockTerm *own = &self->terms[t];
    own->factor = term[t].factor;
    own->entry = block_entries(task, &term[t]);
    own->priced = block_lane(task, &term[t]) >= 0;
    if (own->priced) block_set_price(task, &term[t], &own->price);
    priced = priced || own->priced;
  }
  return priced;
}

static Pass prepare(const PairSweeper *self, const BlockTask *task, const BlockStage *vectors) {
  const StateModel *model = task->sweeper->model;
  const int64_t k = vectors->k;
  const Stage *stage = &model->stage[k];
  return (Pass){.begin = task->begin,
                .end = task->end,
                .actions = model->actions,
                .stride = model->stride,
                .p = k < task->last ? stage->transition->stored : (SparseMatrix){0},
                .usage = *stage->usage,
                .terms = self->terms,
                .priced = prepare_terms(self, task, k),
                .policy = task->point->policy + k * model->pairs,
                .central = task->point->central + k * model->pairs,
                .mass = task->point->mass + k * model->stride,
                .mu = task->point->smoothing * task->sweeper->unit[k],
                .value = vectors->value,
                .later = vectors->later};
}

void pair_step_backward(const PairSweeper *sweeper, const BlockTask *task,
                        const BlockStage *stage) {
  const Pass pass = prepare(sweeper, task, stage);
  step_backward(&pass);
}

void pair_step_forward(const PairSweeper *sweeper, const BlockTask *task, const BlockStage *stage) {
  const Pass pass = prepare(sweeper, task, stage);
  memset(stage->next, 0, sizeof(Block) * (size_t)(task->end - task->begin));
  step_forward(&pass, sweeper->advantage, stage->moved, stage->next);
}
