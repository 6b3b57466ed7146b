#include "methods/newton/schur.h"

#include "base/stop.h"

Schur schur_create(const PathSweeper *sweeper, int size, Pool *pool) {
  const StateModel *model = sweeper->model;
  const PricedLimits *limits = sweeper->limits;
  double reach = 0; /* the share of the stages that a mean column goes through */
  for (int r = 0; r < limits->count; r++)
    reach += (double)(limits->limit[r].last + 1) / (double)(model->horizon + 1) / limits->count;
  const double blocks = (reach * size / BLOCK + 0.5) * state_layout_task_share(&model->layout);
  Schur self = {.sweeper = sweeper,
                .size = size,
                .limit = TAKE(pool, int, size),
                .column = TAKE(pool, int, limits->count),
                .by_states = size > 0 ? state_sweeper_create(model, blocks) : NULL};
  if (size > 0 && !self.by_states) self.by_pairs = pair_sweeper_create(model, pool);
  return self;
}

void schur_destroy(Schur *schur) { state_sweeper_destroy(schur->by_states); }

/* The dearest block comes first. Returns false if it gave up for a stop. */
static bool sweep_tile(const Schur *self, BlockTask task) {
  const StateModel *model = self->sweeper->model;
  const int blocks = self->size / BLOCK;
  bool merged = false;
  for (int b = 0; b < blocks; b++) {
    if (!state_layout_takes(&model->layout, b)) continue;
    task.first = (blocks - 1 - b) * BLOCK;
    task.last = self->sweeper->limits->limit[self->limit[task.first + BLOCK - 1]].last;
    if (self->by_states && !merged) state_sweeper_merge(self->by_states, &task);
    merged = true;
    if (self->by_states)
      state_sweep(self->by_states, &task);
    else
      pair_sweep(self->by_pairs, &task);
    if (stop_is_overdue(model->whole->context)) return false;
  }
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
