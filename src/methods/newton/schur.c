/* Forms the Schur complement by linearised sweeps with checkpointing, as in reverse-mode
 * differentiation. The forward sweep needs every stage's values, and storing them all would make
 * memory the bottleneck. A first pass therefore keeps only the values at the boundaries between
 * segments of stages, and each segment's values are recomputed in cache. All blocks go through a
 * segment together, so its matrices are also read from memory only once per pass. */
#include "methods/newton/schur.h"

#include "base/stop.h"

/* A segment's values and matrices take about this many bytes, but a segment has at least
 * SHORTEST_SEGMENT stages. */
static const double segment_bytes = 3e6;
enum { SHORTEST_SEGMENT = 8 };

/* Returns the number of blocks that this rank sweeps through an average stage. */
static double mean_blocks(const PathSweeper *sweeper, int size) {
  const PricedLimits *limits = sweeper->limits;
  double reach = 0;
  for (int r = 0; r < limits->count; r++) reach += (double)(limits->limit[r].last + 1);
  reach /= limits->count * (double)(sweeper->model->horizon + 1);
  return (reach * size / BLOCK + 0.5) * state_layout_task_share(&sweeper->model->layout);
}

/* Returns the number of stages in a segment. Sweeps by pairs use one segment, because they do so
 * much arithmetic that a second pass would cost more than it saves. */
static int64_t segment_length(const Schur *self) {
  const StateModel *model = self->sweeper->model;
  double length = (double)model->horizon + 1;
  if (self->by_states) {
    const double bytes =
        sizeof(Block) * (double)self->length + state_sweeper_bytes(self->by_states);
    if (length * bytes > 2 * segment_bytes) length = fmax(segment_bytes / bytes, SHORTEST_SEGMENT);
  }
  if (state_layout_is_coupled(&model->layout)) max_over_ranks(model->whole->context, &length, 1);
  return (int64_t)length;
}

static void take_vectors(Schur *self, Pool *pool) {
  const StateModel *model = self->sweeper->model;
  int blocks = 0;
  for (int b = 0; b < self->size / BLOCK; b++) blocks += state_layout_takes(&model->layout, b);
  self->segment = segment_length(self);
  self->segments = model->horizon / self->segment + 1;
  self->value = TAKE(pool, Block, (self->segment + 3) * self->length);
  self->kept = TAKE(pool, Block, self->segments > 1 ? blocks * self->segments * self->length : 0);
}

Schur schur_create(const PathSweeper *sweeper, int size, Pool *pool) {
  const StateModel *model = sweeper->model;
  Schur self = {.sweeper = sweeper,
                .size = size,
                .limit = TAKE(pool, int, size),
                .column = TAKE(pool, int, sweeper->limits->count)};
  if (size == 0) return self;
  int terms = 0;
  for (int64_t k = 0; k <= model->horizon; k++)
    if (model->stage[k].usage->terms > terms) terms = model->stage[k].usage->terms;
  self.by_states = state_sweeper_create(model, mean_blocks(sweeper, size));
  if (!self.by_states) self.by_pairs = pair_sweeper_create(model, pool);
  self.length = model->layout.largest_tile + 2 * (int64_t)LANES + terms;
  take_vectors(&self, pool);
  return self;
}

void schur_destroy(Schur *schur) { state_sweeper_destroy(schur->by_states); }

static Block *vector_at(const Schur *self, Block *vectors, int64_t n) {
  return vectors + n * self->length + LANES;
}

/* One block in one segment. Its kept vectors are the forward sweep's current `moved`, and then the
 * values at the start of each later segment. */
typedef struct {
  const Schur *schur;
  const BlockTask *task;
  Block *kept;
  int64_t begin, end; /* stages */
} Leg;

static Block *values_at(Leg leg, int64_t k) {
  const Schur *self = leg.schur;
  if (k == leg.end && k <= leg.task->last) return vector_at(self, leg.kept, k / self->segment);
  return vector_at(self, self->value, 2 + k - leg.begin);
}

static size_t tile_bytes(const BlockTask *task) {
  return sizeof(Block) * (size_t)(task->end - task->begin);
}

static void sweep_back(Leg leg) {
  const Schur *self = leg.schur;
  if (leg.end > leg.task->last) memset(values_at(leg, leg.end), 0, tile_bytes(leg.task));
  for (int64_t k = leg.end - 1; k >= leg.begin; k--) {
    const BlockStage stage = {k, values_at(leg, k), values_at(leg, k + 1), NULL, NULL};
    if (self->by_states)
      state_step_backward(self->by_states, leg.task, &stage);
    else
      pair_step_backward(self->by_pairs, leg.task, &stage);
    state_layout_fill_ghosts(&self->sweeper->model->layout, (double *)stage.value, BLOCK);
  }
}

static void sweep_forth(Leg leg) {
  const Schur *self = leg.schur;
  Block *moved = vector_at(self, self->value, leg.begin % 2);
  if (leg.begin == 0)
    memset(moved, 0, tile_bytes(leg.task));
  else
    memcpy(moved, vector_at(self, leg.kept, 0), tile_bytes(leg.task));
  for (int64_t k = leg.begin; k < leg.end; k++) {
    const BlockStage stage = {k, values_at(leg, k), values_at(leg, k + 1), moved,
                              vector_at(self, self->value, (k + 1) % 2)};
    if (self->by_states)
      state_step_forward(self->by_states, leg.task, &stage);
    else
      pair_step_forward(self->by_pairs, leg.task, &stage);
    moved = stage.next;
    if (k < leg.task->last)
      state_layout_drain_ghosts(&self->sweeper->model->layout, (double *)moved, BLOCK);
  }
  if (leg.end <= leg.task->last) memcpy(vector_at(self, leg.kept, 0), moved, tile_bytes(leg.task));
}

/* Returns the last stage of a block. Blocks are numbered from the last columns, which are the most
 * expensive. */
static int64_t last_stage(const Schur *self, int block) {
  return self->sweeper->limits->limit[self->limit[self->size - block * BLOCK - 1]].last;
}

static bool must_stop(const Schur *self) {
  const StateModel *model = self->sweeper->model;
  const bool overdue = stop_is_overdue(model->whole->context);
  return state_layout_is_coupled(&model->layout) ? any_rank(model->whole->context, overdue)
                                                 : overdue;
}

/* Sweeps this rank's blocks through a segment. Returns false if it was abandoned for a stop
 * request. */
static bool sweep_segment(const Schur *self, BlockTask task, int64_t segment, bool forward) {
  const StateLayout *layout = &self->sweeper->model->layout;
  Leg leg = {self, &task, self->kept, segment * self->segment, 0};
  bool merged = !self->by_states || (forward && segment > 0);
  for (int b = 0; b < self->size / BLOCK; b++) {
    if (!state_layout_takes(layout, b)) continue;
    task.first = self->size - (b + 1) * BLOCK;
    task.last = last_stage(self, b);
    if (task.last < leg.begin) break;
    leg.end = leg.begin + self->segment <= task.last ? leg.begin + self->segment : task.last + 1;
    if (!merged) state_sweeper_merge(self->by_states, &task, leg.begin, leg.end);
    merged = true;
    sweep_back(leg);
    if (forward)
      sweep_forth(leg);
    else
      memcpy(vector_at(self, leg.kept, segment), values_at(leg, leg.begin), tile_bytes(&task));
    if (self->segments > 1) leg.kept += self->segments * self->length;
    if (must_stop(self)) return false;
  }
  return true;
}

static bool sweep_tile(const Schur *self, BlockTask task) {
  for (int64_t segment = self->segments - 1; segment > 0; segment--)
    if (!sweep_segment(self, task, segment, false)) return false;
  for (int64_t segment = 0; segment < self->segments; segment++)
    if (!sweep_segment(self, task, segment, true)) return false;
  return true;
}

bool schur_form(const Schur *schur, const Point *point, Dense matrix) {
  const StateModel *model = schur->sweeper->model;
  const StateLayout *layout = &model->layout;
  bool going = true;
  zero_doubles(matrix.data, schur->size * matrix.stride);
  for (int tile = 0; going && tile < layout->tiles; tile++)
    going = sweep_tile(schur, (BlockTask){.sweeper = schur->sweeper,
                                          .point = point,
                                          .tile = tile,
                                          .begin = layout->tile_start[tile],
                                          .end = layout->tile_start[tile + 1],
                                          .column = schur->column,
                                          .matrix = matrix});
  if (any_rank(model->whole->context, !going)) return false;
  state_layout_sum_tasks(layout, matrix.data, schur->size * matrix.stride);
  return true;
}

double schur_flops(const Schur *schur) {
  const StateModel *model = schur->sweeper->model;
  double flops = 0;
  double entries = 0; /* of the stages before k */
  int64_t k = 0;
  for (int b = schur->size / BLOCK - 1; b >= 0; b--) {
    for (; k <= last_stage(schur, b); k++)
      entries += schur->by_states ? state_sweeper_entries(schur->by_states, k)
                                  : 3 * stage_entries(model, k);
    if (state_layout_takes(&model->layout, b)) flops += 2 * BLOCK * entries;
  }
  return flops;
}
