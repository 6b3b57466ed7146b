/* The numeric phase of the merged sweeps. With the row p(u) of each action of a state,
 *
 *     mean    = sum over u of  theta p
 *     spread += mass * sum over u of  (theta / s) (p - centre) (p - centre)'
 *
 * where the centre is the average of p under the weights theta / s. Up to LANES stages with the
 * same pattern are merged at once, one in each vector lane. */
#include "methods/newton/state_sweeps.h"

#include "methods/newton/state_pattern.h"

struct StateSweeper {
  Pool pool;
  int64_t runs;                 /* of consecutive stages with the same pattern */
  int64_t *run;                 /* [N+1]: the run of each stage */
  const StatePattern **pattern; /* [runs,tiles] */
  int tiles;

  /* The largest sizes of any pattern. */
  int64_t mean_entries, spread_entries, longest;

  /* For each stage, the entries of the mean, then those of its transpose, and at offset `spread_at`
   * those of the spread. */
  double *entries;
  int64_t stride, spread_at;

  /* Scratch for merging LANES stages at once, one in each lane. */
  Lanes *mean, *spread;
  Lanes *rows;                    /* [U,longest], and U more */
  Lanes *probability, *curvature; /* [U] */
};

static const StatePattern *pattern_at(const StateSweeper *self, int tile, int64_t k) {
  return self->pattern[self->run[k] * self->tiles + tile];
}

static int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

/* Builds the patterns of the run that begins at stage k. Returns the cost of merging one of its
 * stages and sweeping `blocks` blocks through it, in units of one matrix entry applied to a
 * block. */
static double add_run(StateSweeper *self, const StateModel *model, int64_t k, double blocks,
                      double *budget) {
  const double first_budget = fmin(*budget, 30 * stage_entries(model, k));
  double left = first_budget;
  double entries = 0;
  for (int tile = 0; tile < self->tiles; tile++) {
    const StatePattern *pattern =
        state_pattern_create(model, &model->stage[k], tile, &left, &self->pool);
    if (!pattern) return INFINITY;
    self->pattern[self->run[k] * self->tiles + tile] = pattern;
    self->longest = larger(self->longest, pattern->longest);
    self->mean_entries = larger(self->mean_entries, pattern_mean_entries(pattern));
    self->spread_entries = larger(self->spread_entries, pattern_spread_entries(pattern));
    entries += (double)(2 * pattern_mean_entries(pattern) + pattern_spread_entries(pattern));
  }
  *budget -= first_budget - left;
  return (first_budget - left) * (0.2 + 0.05 * model->actions) + entries * (0.5 + blocks);
}

/* Builds the patterns, and returns whether merging is faster than sweeping by pairs. */
static bool plan(StateSweeper *self, const StateModel *model, double blocks) {
  double entries = 0;
  self->run = TAKE(&self->pool, int64_t, model->horizon + 1);
  if (!self->run) return false;
  for (int64_t k = 0; k <= model->horizon; k++) {
    self->runs += k == 0 || !stages_match(model, &model->stage[k - 1], &model->stage[k]);
    self->run[k] = self->runs - 1;
    entries += stage_entries(model, k);
  }
  self->pattern = TAKE(&self->pool, const StatePattern *, self->runs * self->tiles);
  const double pairs = (double)model->states * model->actions * (double)(model->horizon + 1);
  double left = blocks * (3.5 * entries + 12 * pairs); /* the cost by pairs */
  double budget = 2 * entries + 1e5;
  double cost = 0;
  for (int64_t k = 0; self->pattern && k <= model->horizon && left > 0; k++) {
    if (k == 0 || self->run[k] != self->run[k - 1]) cost = add_run(self, model, k, blocks, &budget);
    left -= cost;
  }
  return self->pattern && left > 0;
}

static bool allocate(StateSweeper *self, const StateModel *model) {
  Pool *pool = &self->pool;
  self->spread_at = 2 * self->mean_entries;
  self->stride = self->spread_at + self->spread_entries;
  if (sizeof(double) * (double)self->stride * (double)model->horizon > 0.05 * memory_limit())
    return false;
  self->entries = TAKE(pool, double, (model->horizon + 1) * self->stride);
  self->mean = TAKE(pool, Lanes, self->mean_entries);
  self->spread = TAKE(pool, Lanes, self->spread_entries);
  self->rows = TAKE(pool, Lanes, model->actions * (self->longest + 1));
  self->probability = TAKE(pool, Lanes, model->actions);
  self->curvature = TAKE(pool, Lanes, model->actions);
  return !pool->exhausted;
}

StateSweeper *state_sweeper_create(const StateModel *model, double blocks) {
  Pool pool = {0};
  StateSweeper *self = TAKE(&pool, StateSweeper, 1);
  if (!self) return NULL;
  *self = (StateSweeper){.pool = pool, .tiles = model->layout.tiles};
  if (plan(self, model, blocks) && allocate(self, model)) return self;
  state_sweeper_destroy(self);
  return NULL;
}

void state_sweeper_destroy(StateSweeper *sweeper) {
  if (sweeper) pool_free(&sweeper->pool);
}

double state_sweeper_bytes(const StateSweeper *sweeper) {
  return sizeof(double) * (double)sweeper->stride;
}

double state_sweeper_entries(const StateSweeper *sweeper, int64_t k) {
  int64_t entries = 0;
  for (int tile = 0; tile < sweeper->tiles; tile++) {
    const StatePattern *pattern = pattern_at(sweeper, tile, k);
    entries += 2 * pattern_mean_entries(pattern) + pattern_spread_entries(pattern);
  }
  return (double)entries;
}

/* The stages that are merged together. Spare lanes repeat the last stage. */
typedef struct {
  const StatePattern *pattern;
  int actions;
  int64_t stride;
  const Stage *stage;
  const double *moves[LANES], *uses[LANES]; /* the values of all entries */
  const double *policy[LANES], *central[LANES], *mass[LANES];
  Lanes per_mu;
} Merger;

#define ACROSS(arrays, at)                                                                         \
  ((Lanes){(arrays)[0][at], (arrays)[1][at], (arrays)[2][at], (arrays)[3][at]})

/* Stores the state's rows [U,length] over its own targets. Returns the next state's slots. */
INLINE const int32_t *load_rows(const Merger *merger, int64_t x, int length, const int32_t *slot,
                                Lanes *rows) {
  const SparseMatrix *p = stage_matrix(merger->stage);
  const int64_t *uses = merger->stage->usage->start;
  for (int64_t j = x * merger->actions; j < (x + 1) * merger->actions; j++, rows += length) {
    for (int i = 0; i < length; i++) rows[i] = (Lanes){0};
    for (int64_t e = p ? p->start[j] : 0; p && e < p->start[j + 1]; e++, slot++)
      if (*slot >= 0) rows[*slot] = ACROSS(merger->moves, e);
    for (int64_t e = uses[j]; e < uses[j + 1]; e++) rows[*slot++] = ACROSS(merger->uses, e);
  }
  return slot;
}

/* Merges one state's actions. The mean is weighted by theta, and the covariance by mass * theta /
 * s. */
INLINE void merge_state(const int actions, const StateSweeper *self, const Merger *merger,
                        int64_t x, int length, Lanes *restrict mean, const int32_t *addressee) {
  Lanes *restrict rows = self->rows;
  Lanes *restrict probability = self->probability;
  Lanes *restrict curvature = self->curvature;
  Lanes *restrict spread = self->spread;
  Lanes total = {0};
  for (int u = 0; u < actions; u++) {
    probability[u] = ACROSS(merger->policy, u * merger->stride + x);
    total += curvature[u] = probability[u] * ACROSS(merger->central, u * merger->stride + x);
  }
  const Lanes per_total = 1 / total;
  const Lanes mass = ACROSS(merger->mass, x) * merger->per_mu;
  for (int i = 0; i < length; i++) {
    Lanes sum = {0};
    Lanes centre = {0};
    for (int u = 0; u < actions; u++) {
      sum += probability[u] * rows[u * length + i];
      centre += curvature[u] * rows[u * length + i];
    }
    mean[i] = sum;
    for (int u = 0; u < actions; u++) rows[u * length + i] -= centre * per_total;
    for (int u = 0; u < actions; u++)
      rows[actions * length + u] = mass * curvature[u] * rows[u * length + i];
    for (int j = 0; j <= i; j++) {
      Lanes product = {0};
      for (int u = 0; u < actions; u++)
        product += rows[actions * length + u] * rows[u * length + j];
      spread[addressee[i * length + j]] += product;
      if (j < i) spread[addressee[j * length + i]] += product;
    }
  }
}

KERNEL static void merge_stages(const StateSweeper *self, const Merger *merger, int begin) {
  const StatePattern *pattern = merger->pattern;
  const int32_t *slot = pattern->slot;
  const int32_t *addressee = pattern->addressee;
  memset(self->spread, 0, sizeof(Lanes) * (size_t)pattern_spread_entries(pattern));
  for (int x = 0; x < pattern->states; x++) {
    const int length = pattern->mean.start[x + 1] - pattern->mean.start[x];
    slot = load_rows(merger, begin + x, length, slot, self->rows);
    WITH_COUNT(merge_state, merger->actions, self, merger, begin + x, length,
               self->mean + pattern->mean.start[x], addressee);
    addressee += (int64_t)length * length;
  }
}

KERNEL static void store_lane(const StateSweeper *self, const StatePattern *pattern, int lane,
                              double *restrict entries) {
  const int64_t count = pattern_mean_entries(pattern);
  const double *restrict mean = (const double *)self->mean + lane;
  const double *restrict spread = (const double *)self->spread + lane;
  for (int64_t e = 0; e < count; e++) entries[e] = mean[e * LANES];
  for (int64_t e = 0; e < count; e++) entries[count + e] = entries[pattern->source[e]];
  for (int64_t e = 0; e < pattern_spread_entries(pattern); e++)
    entries[self->spread_at + e] = spread[e * LANES];
}

void state_sweeper_merge(const StateSweeper *sweeper, const BlockTask *task, int64_t begin,
                         int64_t end) {
  const StateModel *model = task->sweeper->model;
  for (int64_t first = begin, next = begin; first < end; first = next) {
    while (next < end && next < first + LANES && sweeper->run[next] == sweeper->run[first]) next++;
    Merger merger = {.pattern = pattern_at(sweeper, task->tile, first),
                     .actions = model->actions,
                     .stride = model->stride,
                     .stage = &model->stage[first]};
    for (int lane = 0; lane < LANES; lane++) {
      const int64_t k = first + lane < next ? first + lane : next - 1;
      const Stage *stage = &model->stage[k];
      merger.moves[lane] = stage->transition ? stage_matrix(stage)->value : NULL;
      merger.uses[lane] = stage->usage->value;
      merger.policy[lane] = task->point->policy + k * model->pairs;
      merger.central[lane] = task->point->central + k * model->pairs;
      merger.mass[lane] = task->point->mass + k * model->stride;
      merger.per_mu[lane] = 1 / (task->point->smoothing * task->sweeper->unit[k]);
    }
    merge_stages(sweeper, &merger, task->begin);
    for (int64_t k = first; k < next; k++)
      store_lane(sweeper, merger.pattern, (int)(k - first), sweeper->entries + k * sweeper->stride);
  }
}

/* Adds a row of a matrix times `vector` to `sum`. The terms' entries are included only if
 * `priced`. */
INLINE void add_row(Block *sum, const SparsePattern *pattern, const double *entries, int row,
                    bool priced, const Block *vector) {
  const int32_t end = priced ? pattern->start[row + 1] : pattern->state_end[row];
  for (int32_t e = pattern->start[row]; e < end; e++) {
    const Block *from = vector + pattern->column[e];
    PARTS sum->part[p] += entries[e] * from->part[p];
  }
}

static bool is_priced(const BlockTask *task, int64_t k) {
  const Term *term = stage_terms(task->sweeper->limits, k);
  for (int t = 0; t < task->sweeper->model->stage[k].usage->terms; t++)
    if (block_lane(task, &term[t]) >= 0) return true;
  return false;
}

KERNEL void state_step_backward(const StateSweeper *sweeper, const BlockTask *task,
                                const BlockStage *stage) {
  const int64_t k = stage->k;
  const StatePattern pattern = *pattern_at(sweeper, task->tile, k);
  const double *entries = sweeper->entries + k * sweeper->stride;
  const double *mass = task->point->mass + k * task->sweeper->model->stride + task->begin;
  const Term *term = stage_terms(task->sweeper->limits, k);
  const bool priced = is_priced(task, k);
  Block *value = stage->value;
  Block *later = stage->later;
  for (int y = pattern.states; priced && y < pattern.targets; y++)
    block_set_price(task, term++, later + y);
  for (int x = 0; x < pattern.states; x++) {
    Block sum = {0};
    if (mass[x] > least_mass) add_row(&sum, &pattern.mean, entries, x, priced, later);
    PARTS value[x].part[p] = sum.part[p];
  }
}

KERNEL void state_step_forward(const StateSweeper *sweeper, const BlockTask *task,
                               const BlockStage *stage) {
  const StateModel *model = task->sweeper->model;
  const int64_t k = stage->k;
  const StatePattern pattern = *pattern_at(sweeper, task->tile, k);
  const double *transposed =
      sweeper->entries + k * sweeper->stride + pattern_mean_entries(&pattern);
  const double *spread = sweeper->entries + k * sweeper->stride + sweeper->spread_at;
  const double *mass = task->point->mass + (k + 1) * model->stride + task->begin;
  const int own[] = {model->layout.own_begin - task->begin, model->layout.own_end - task->begin};
  const Term *term = stage_terms(task->sweeper->limits, k);
  const bool priced = is_priced(task, k);
  const Block *later = stage->later;
  const Block *moved = stage->moved;
  Block *next = stage->next;
  for (int y = k < task->last ? 0 : pattern.states; y < pattern.targets; y++) {
    const bool is_state = y < pattern.states;
    Block *entry = is_state ? NULL : block_entries(task, &term[y - pattern.states]);
    Block sum = {0};
    /* Only the owner of a ghost state knows its probability, so ghosts are never skipped. */
    if (is_state ? mass[y] > least_mass || y < own[0] || y >= own[1] : entry != NULL) {
      add_row(&sum, &pattern.transposed, transposed, y, true, moved);
      add_row(&sum, &pattern.spread, spread, y, priced, later);
    }
    if (is_state) PARTS next[y].part[p] = sum.part[p];
    if (entry) PARTS entry->part[p] += term[y - pattern.states].factor * sum.part[p];
  }
}
