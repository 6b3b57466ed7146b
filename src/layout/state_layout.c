/* Domain decomposition of the states. They are sorted by kind, and each rank takes a contiguous
 * range. Where one banded kind is split, neighbouring ranks exchange halos (ghosts) as wide as the
 * bandwidth of P. */
#include "layout/state_layout.h"

#include "base/simd.h"

/* A tile ends with the first kind that brings it to this many states. */
enum { TILE_STATES = 48 };

/* With fewer states than this in a band, the exchanges would cost more than they save. */
enum { LEAST_BAND = 128 };

/* Kinds are distributed if no rank then has more than this times its even share. */
static const double most_imbalance = 1.25;

/* Orders the states by kind with a counting sort, and stores in `end` [kinds + 1] where each kind
 * ends. */
static void sort_by_kind(const int *kind, int states, int kinds, int *order, int *end) {
  for (int x = 0; x < states; x++)
    if (kind[x] >= 0) end[kind[x] + 1]++;
  for (int k = 0; k < kinds; k++) end[k + 1] += end[k];
  for (int x = 0; x < states; x++)
    if (kind[x] >= 0) order[end[kind[x]]++] = x;
}

/* Assigns each kind to the rank whose even share contains its midpoint. Returns whether the load is
 * balanced well enough. */
static bool count_kinds(const StateLayout *self, const StateGraph *graph, const int *end) {
  const int ranks = self->owners.ranks;
  int *count = self->owners.count;
  for (int k = 0, begin = 0; k < graph->kinds; begin = end[k++])
    count[((int64_t)begin + end[k]) * ranks / (2 * (int64_t)graph->reached)] += end[k] - begin;
  for (int r = 0; r < ranks; r++)
    if (count[r] == 0 || count[r] > most_imbalance * graph->reached / ranks) return false;
  return true;
}

static void share_out(StateLayout *self, const StateGraph *graph, const int *end) {
  const int64_t ranks = self->owners.ranks;
  const int64_t total = graph->reached;
  const bool by_kinds = ranks > 1 && count_kinds(self, graph, end);
  const bool by_bands = ranks > 1 && graph->kinds == 1 && total / ranks >= LEAST_BAND &&
                        total / ranks >= 2 * ((int64_t)graph->down + graph->up);
  self->owners.split = by_kinds || by_bands;
  self->owners.down = by_bands ? graph->down : 0;
  self->owners.up = by_bands ? graph->up : 0;
  for (int r = 0; r < ranks; r++) {
    if (!by_kinds)
      self->owners.count[r] = (int)(by_bands ? total * (r + 1) / ranks - total * r / ranks : total);
    if (self->owners.split && r > 0)
      self->owners.start[r] = self->owners.start[r - 1] + self->owners.count[r - 1];
  }
}

static void number_states(StateLayout *self, const StateGraph *graph) {
  const int rank = self->owners.rank;
  self->own_begin = rank > 0 ? self->owners.down : 0;
  self->own_end = self->own_begin + self->owners.count[rank];
  self->states = self->own_end + (rank + 1 < self->owners.ranks ? self->owners.up : 0);
  self->state = self->owners.order + self->owners.start[rank] - self->own_begin;
  self->is_whole = self->owners.count[rank] == graph->states;
  for (int x = 0; x < graph->states; x++) self->local[x] = -1;
  for (int x = 0; x < self->states; x++) {
    const int length = x + 1 - self->tile_start[self->tiles];
    self->local[self->state[x]] = x;
    self->is_whole = self->is_whole && self->state[x] == x;
    if (length > self->largest_tile) self->largest_tile = length;
    if (x + 1 == self->states ||
        (graph->kind[self->state[x + 1]] != graph->kind[self->state[x]] && length >= TILE_STATES))
      self->tile_start[++self->tiles] = x + 1;
  }
}

StateLayout layout_by_states(MPI_Comm comm, const StateGraph *graph, int widest, Pool *pool) {
  StateLayout self = {.owners.comm = comm};
  MPI_Comm_rank(comm, &self.owners.rank);
  MPI_Comm_size(comm, &self.owners.ranks);
  int *end = TAKE(pool, int, graph->kinds + 1);
  self.local = TAKE(pool, int, graph->states);
  self.tile_start = TAKE(pool, int, graph->kinds + 1);
  self.owners.order = TAKE(pool, int, graph->states);
  self.owners.start = TAKE(pool, int, self.owners.ranks);
  self.owners.count = TAKE(pool, int, self.owners.ranks);
  self.owners.sizes = TAKE(pool, int, 2 * (int64_t)self.owners.ranks);
  if (pool->exhausted) return self;
  sort_by_kind(graph->kind, graph->states, graph->kinds, self.owners.order, end);
  share_out(&self, graph, end);
  number_states(&self, graph);
  self.owners.inbox = TAKE(pool, double, (int64_t)widest *(self.owners.down + self.owners.up));
  return self;
}

bool state_layout_is_coupled(const StateLayout *layout) {
  return layout->owners.down + layout->owners.up > 0;
}

/* Sends `out[0]` to the rank below and `out[1]` to the one above, and receives from each in `in`.
 * What goes down has `down` numbers, and what goes up has `up`. */
static void exchange(const StateLayout *self, double *const out[2], double *const in[2], int down,
                     int up) {
  enum { TAG = 2 };
  const int rank = self->owners.rank;
  const int below = rank > 0 ? rank - 1 : MPI_PROC_NULL;
  const int above = rank + 1 < self->owners.ranks ? rank + 1 : MPI_PROC_NULL;
  MPI_Request requests[4];
  MPI_Irecv(in[0], up, MPI_DOUBLE, below, TAG, self->owners.comm, &requests[0]);
  MPI_Irecv(in[1], down, MPI_DOUBLE, above, TAG, self->owners.comm, &requests[1]);
  MPI_Isend(out[0], down, MPI_DOUBLE, below, TAG, self->owners.comm, &requests[2]);
  MPI_Isend(out[1], up, MPI_DOUBLE, above, TAG, self->owners.comm, &requests[3]);
  MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
}

void state_layout_fill_ghosts(const StateLayout *layout, double *values, int width) {
  if (!state_layout_is_coupled(layout)) return;
  const int below = width * layout->owners.down;
  double *begin = values + (int64_t)width * layout->own_begin;
  double *end = values + (int64_t)width * layout->own_end;
  exchange(layout, (double *[]){begin, end - below}, (double *[]){values, end},
           width * layout->owners.up, below);
}

void state_layout_drain_ghosts(const StateLayout *layout, double *values, int width) {
  if (!state_layout_is_coupled(layout)) return;
  const int below = width * layout->owners.down;
  const int above = width * layout->owners.up;
  double *begin = values + (int64_t)width * layout->own_begin;
  double *end = values + (int64_t)width * layout->own_end;
  double *inbox = layout->owners.inbox;
  exchange(layout, (double *[]){values, end}, (double *[]){inbox, inbox + above}, below, above);
  if (layout->owners.rank > 0) add_scaled(begin, 1, inbox, above);
  if (layout->owners.rank + 1 < layout->owners.ranks)
    add_scaled(end - below, 1, inbox + above, below);
  zero_doubles(values, begin - values);
  zero_doubles(end, (int64_t)width * (layout->states - layout->own_end));
}

double state_layout_task_share(const StateLayout *layout) {
  return layout->owners.split ? 1 : 1.0 / layout->owners.ranks;
}

/* Tasks are dealt in alternating order, so that no rank always gets the most expensive of a
 * round. */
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
    MPI_Gatherv(own + (int64_t)width * layout->own_begin, sizes[layout->owners.rank], MPI_DOUBLE,
                scratch, sizes, sizes + layout->owners.ranks, MPI_DOUBLE, part,
                layout->owners.comm);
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
    MPI_Scatterv(scratch, sizes, sizes + layout->owners.ranks, MPI_DOUBLE,
                 own + (int64_t)width * layout->own_begin, sizes[layout->owners.rank], MPI_DOUBLE,
                 part, layout->owners.comm);
  else
    MPI_Bcast(own, width * held, MPI_DOUBLE, part, layout->owners.comm);
}
