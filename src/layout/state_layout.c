#include "layout/state_layout.h"

/* A tile ends with the first kind that brings it to this many states. */
enum { TILE_STATES = 48 };

/* Kinds are shared out if no rank then has more than this times its even share. */
static const double most_imbalance = 1.25;

/* A counting sort. Leaves in `end` [kinds + 1] where each kind ends. */
static void sort_by_kind(const int *kind, int states, int kinds, int *order, int *end) {
  for (int x = 0; x < states; x++)
    if (kind[x] >= 0) end[kind[x] + 1]++;
  for (int k = 0; k < kinds; k++) end[k + 1] += end[k];
  for (int x = 0; x < states; x++)
    if (kind[x] >= 0) order[end[kind[x]]++] = x;
}

/* A kind goes to the rank whose even share holds its middle. */
static void share_out(StateLayout *self, const int *end, int kinds) {
  const int ranks = self->owners.ranks;
  const int total = end[kinds - 1];
  int *count = self->owners.count;
  for (int k = 0, begin = 0; k < kinds; begin = end[k++])
    count[((int64_t)begin + end[k]) * ranks / (2 * (int64_t)total)] += end[k] - begin;
  self->owners.split = ranks > 1;
  for (int r = 0; r < ranks; r++)
    if (count[r] == 0 || count[r] > most_imbalance * total / ranks) self->owners.split = false;
  for (int r = 0; r < ranks; r++) {
    if (!self->owners.split) count[r] = total;
    if (self->owners.split && r > 0)
      self->owners.start[r] = self->owners.start[r - 1] + count[r - 1];
  }
}

StateLayout layout_by_kinds(MPI_Comm comm, const int *kind, int states, int kinds, Pool *pool) {
  StateLayout self = {.owners = {.comm = comm, .model_states = states}};
  MPI_Comm_rank(comm, &self.owners.rank);
  MPI_Comm_size(comm, &self.owners.ranks);
  int *end = TAKE(pool, int, kinds + 1);
  self.local = TAKE(pool, int, states);
  self.tile_start = TAKE(pool, int, kinds + 1);
  self.owners.order = TAKE(pool, int, states);
  self.owners.start = TAKE(pool, int, self.owners.ranks);
  self.owners.count = TAKE(pool, int, self.owners.ranks);
  self.owners.sizes = TAKE(pool, int, 2 * (int64_t)self.owners.ranks);
  if (pool->exhausted) return self;
  sort_by_kind(kind, states, kinds, self.owners.order, end);
  share_out(&self, end, kinds);
  self.states = self.owners.count[self.owners.rank];
  self.state = self.owners.order + self.owners.start[self.owners.rank];
  self.is_whole = self.states == states;
  for (int x = 0; x < states; x++) self.local[x] = -1;
  for (int x = 0; x < self.states; x++) {
    self.local[self.state[x]] = x;
    self.is_whole = self.is_whole && self.state[x] == x;
    if (x + 1 == self.states || (kind[self.state[x + 1]] != kind[self.state[x]] &&
                                 x + 1 - self.tile_start[self.tiles] >= TILE_STATES))
      self.tile_start[++self.tiles] = x + 1;
  }
  for (int t = 0; t < self.tiles; t++)
    if (self.tile_start[t + 1] - self.tile_start[t] > self.largest_tile)
      self.largest_tile = self.tile_start[t + 1] - self.tile_start[t];
  return self;
}

double state_layout_share(const StateLayout *layout) {
  return layout->owners.split ? 1.0 / layout->owners.ranks : 1;
}

double state_layout_task_share(const StateLayout *layout) {
  return layout->owners.split ? 1 : 1.0 / layout->owners.ranks;
}

/* Dealt forth and back, so that no rank always gets the dearest of a round. */
bool state_layout_takes(const StateLayout *layout, int64_t task) {
  const int64_t round = 2 * (int64_t)layout->owners.ranks;
  const int64_t turn = task % round;
  return layout->owners.split || turn == layout->owners.rank ||
         round - 1 - turn == layout->owners.rank;
}

static void sum_on_first(const StateLayout *self, double *values, int count) {
  MPI_Reduce(self->owners.rank == 0 ? MPI_IN_PLACE : values, values, count, MPI_DOUBLE, MPI_SUM, 0,
             self->owners.comm);
}

/* Ranks with the same states may still round differently, on different processors. */
void state_layout_sum(const StateLayout *layout, double *values, int count) {
  if (layout->owners.split) sum_on_first(layout, values, count);
  MPI_Bcast(values, count, MPI_DOUBLE, 0, layout->owners.comm);
}

void state_layout_sum_tasks(const StateLayout *layout, double *values, int64_t count) {
  enum { PIECE = 1 << 16 }; /* MPI takes a buffer of each piece's size */
  for (int64_t done = 0; layout->owners.ranks > 1 && done < count; done += PIECE)
    sum_on_first(layout, values + done, (int)(count - done < PIECE ? count - done : PIECE));
}

/* Stores each rank's count and offset in numbers, and returns the states that they hold together.
 */
static int measure_pieces(const StateLayout *self, int width) {
  const int ranks = self->owners.ranks;
  for (int r = 0; r < ranks; r++) {
    self->owners.sizes[r] = width * self->owners.count[r];
    self->owners.sizes[ranks + r] = width * self->owners.start[r];
  }
  return self->owners.start[ranks - 1] + self->owners.count[ranks - 1];
}

void state_layout_gather(const StateLayout *layout, int part, int width, const double *own,
                         double *all, double *scratch) {
  const int held = measure_pieces(layout, width);
  const int *sizes = layout->owners.sizes;
  if (layout->owners.split)
    MPI_Gatherv(own, width * layout->states, MPI_DOUBLE, scratch, sizes,
                sizes + layout->owners.ranks, MPI_DOUBLE, part, layout->owners.comm);
  const double *from = layout->owners.split ? scratch : own;
  for (int64_t x = 0; layout->owners.rank == part && x < held; x++)
    for (int w = 0; w < width; w++)
      all[(int64_t)layout->owners.order[x] * width + w] = from[x * width + w];
}

void state_layout_scatter(const StateLayout *layout, int part, int width, const double *all,
                          double *own, double *scratch) {
  const int held = measure_pieces(layout, width);
  const int *sizes = layout->owners.sizes;
  double *to = layout->owners.split ? scratch : own;
  for (int64_t x = 0; layout->owners.rank == part && x < held; x++)
    copy_doubles(to + x * width, all + (int64_t)layout->owners.order[x] * width, width);
  if (layout->owners.split)
    MPI_Scatterv(scratch, sizes, sizes + layout->owners.ranks, MPI_DOUBLE, own,
                 width * layout->states, MPI_DOUBLE, part, layout->owners.comm);
  else
    MPI_Bcast(own, width * held, MPI_DOUBLE, part, layout->owners.comm);
}
