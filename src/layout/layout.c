/* A weighted block partition of the stages. Each rank gets one stage, and the rest are divided in
 * proportion to the weights 1, s, ..., s, 1, where s is inner_share(). For an infinite horizon the
 * states are divided evenly instead. */
#include "layout/layout.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* A rank between two others carries a spike of fill through the block Cholesky factorisation and
 * sweeps twice in each solve, so it gets a smaller share of the stages than an end rank. The wider
 * the blocks, the more that work outweighs the rest; the formula is fitted to the work at 40 and at
 * 200 states. A model that is too large for that factorisation is divided evenly. */
static double inner_share(int64_t horizon, int states) {
  return (double)horizon * pow(states, 3) > 2e11 ? 1 : 0.38 + 0.62 / (1 + states / 27.0);
}

enum { TAG = 1 };

int64_t layout_first_stage(const Layout *self, int rank) {
  const int64_t stages = self->owners.horizon + 1;
  const int working = layout_parts(self);
  const double share = self->owners.inner_share;
  if (rank == 0) return 0;
  if (rank >= working) return stages;
  /* Each rank gets one stage, and the rest are divided by weight. */
  const double before = (1 + share * (rank - 1)) / (2 + share * (working - 2));
  return rank + (int64_t)floor(before * (double)(stages - working));
}

Layout layout_by_stages(MPI_Comm comm, int64_t horizon, int states) {
  Layout self = {
      .end_state = states,
      .owners = {.comm = comm, .horizon = horizon, .inner_share = inner_share(horizon, states)}};
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  MPI_Comm_rank(comm, &self.owners.rank);
  self.owners.parts = ranks <= horizon ? ranks : (int)horizon + 1;
  self.owners.first = layout_first_stage(&self, self.owners.rank);
  self.count = layout_first_stage(&self, self.owners.rank + 1) - self.owners.first;
  self.deciding = self.count - layout_owns_end(&self);
  return self;
}

/* Returns a rank's first state. Any ranks without states come last. */
static int first_state(int states, int ranks, int rank) {
  return rank * (states / ranks) + (rank < states % ranks ? rank : states % ranks);
}

Layout layout_stationary(MPI_Comm comm, int states) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  MPI_Comm_rank(comm, &rank);
  return (Layout){.count = 1,
                  .deciding = 1,
                  .first_state = first_state(states, ranks, rank),
                  .end_state = first_state(states, ranks, rank + 1),
                  .owners = {.comm = comm, .parts = 1, .states = states}};
}

void layout_sum(const Layout *layout, double *values, int count) {
  if (layout->owners.states > 0)
    layout_share_start(layout, values, count);
  else if (count > 0)
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, layout->owners.comm);
}

uint64_t layout_sum_bits(const Layout *layout, uint64_t bits) {
  if (layout->owners.states > 0)
    MPI_Bcast(&bits, 1, MPI_UINT64_T, 0, layout->owners.comm);
  else
    MPI_Allreduce(MPI_IN_PLACE, &bits, 1, MPI_UINT64_T, MPI_SUM, layout->owners.comm);
  return bits;
}

double layout_over_earlier(const Layout *layout, double value, MPI_Op operation) {
  double combined = 0;
  MPI_Exscan(&value, &combined, 1, MPI_DOUBLE, operation, layout->owners.comm);
  return layout_owns_start(layout) ? 0 : combined;
}

static void broadcast(const Layout *layout, int root, void *data, size_t bytes) {
  const size_t piece = 1U << 30; /* MPI counts in ints */
  for (size_t done = 0; done < bytes; done += piece)
    MPI_Bcast((char *)data + done, (int)(bytes - done < piece ? bytes - done : piece), MPI_BYTE,
              root, layout->owners.comm);
}

/* Returns the offset in bytes of a rank's part of the entries. */
static size_t part_offset(const Layout *layout, const int64_t *start, int rows, size_t bytes,
                          int ranks, int rank) {
  const int64_t row = (int64_t)first_state(layout->owners.states, ranks, rank) * rows;
  return bytes * (size_t)(start ? start[row] : row);
}

/* This takes one collective call if the sizes fit MPI's int counts, and otherwise one broadcast for
 * each rank. */
void layout_gather_rows(const Layout *layout, const int64_t *start, int rows, void *all,
                        size_t bytes) {
  enum { MOST_RANKS = 4096 };
  int offset[MOST_RANKS];
  int size[MOST_RANKS];
  int ranks = 0;
  MPI_Comm_size(layout->owners.comm, &ranks);
  if (ranks == 1) return;
  const bool at_once =
      ranks <= MOST_RANKS && part_offset(layout, start, rows, bytes, ranks, ranks) <= INT_MAX;
  for (int rank = 0; rank < ranks; rank++) {
    const size_t begin = part_offset(layout, start, rows, bytes, ranks, rank);
    const size_t end = part_offset(layout, start, rows, bytes, ranks, rank + 1);
    if (at_once) {
      offset[rank] = (int)begin;
      size[rank] = (int)(end - begin);
    } else {
      broadcast(layout, rank, (char *)all + begin, end - begin);
    }
  }
  if (at_once)
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_BYTE, all, size, offset, MPI_BYTE, layout->owners.comm);
}

void layout_gather_states(const Layout *layout, void *all, size_t bytes) {
  layout_gather_rows(layout, NULL, 1, all, bytes);
}

void layout_shift_lower(const Layout *layout, const double *out, int sent, double *in, int room) {
  int rank = 0;
  MPI_Comm_rank(layout->owners.comm, &rank);
  if (layout->first_state == layout->end_state) return;
  MPI_Sendrecv(out, sent, MPI_DOUBLE, rank > 0 ? rank - 1 : MPI_PROC_NULL, TAG, in, room,
               MPI_DOUBLE, layout->end_state < layout->owners.states ? rank + 1 : MPI_PROC_NULL,
               TAG, layout->owners.comm, MPI_STATUS_IGNORE);
}

int layout_owner(const Layout *layout, int64_t stage) {
  int low = 0;
  int high = layout_parts(layout);
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    *(layout_first_stage(layout, middle) <= stage ? &low : &high) = middle;
  }
  return low;
}

static int earlier(const Layout *self) {
  return layout_has_earlier(self) ? layout_part(self) - 1 : NO_PART;
}

static int later(const Layout *self) {
  return layout_has_later(self) ? layout_part(self) + 1 : NO_PART;
}

static int rank_of(int part) { return part == NO_PART ? MPI_PROC_NULL : part; }

void layout_send(const Layout *layout, int part, const double *values, int count) {
  MPI_Send(values, count, MPI_DOUBLE, rank_of(part), TAG, layout->owners.comm);
}

void layout_receive(const Layout *layout, int part, double *values, int count) {
  MPI_Recv(values, count, MPI_DOUBLE, rank_of(part), TAG, layout->owners.comm, MPI_STATUS_IGNORE);
}

void layout_send_to_earlier(const Layout *layout, const double *values, int count) {
  layout_send(layout, earlier(layout), values, count);
}

void layout_send_to_later(const Layout *layout, const double *values, int count) {
  layout_send(layout, later(layout), values, count);
}

void layout_receive_from_earlier(const Layout *layout, double *values, int count) {
  layout_receive(layout, earlier(layout), values, count);
}

void layout_receive_from_later(const Layout *layout, double *values, int count) {
  layout_receive(layout, later(layout), values, count);
}

static void shift(const Layout *self, int to, const double *out, int from, double *in, int count) {
  MPI_Sendrecv(out, count, MPI_DOUBLE, rank_of(to), TAG, in, count, MPI_DOUBLE, rank_of(from), TAG,
               self->owners.comm, MPI_STATUS_IGNORE);
}

void layout_shift_later(const Layout *layout, const double *out, double *in, int count) {
  shift(layout, later(layout), out, earlier(layout), in, count);
}

void layout_shift_earlier(const Layout *layout, const double *out, double *in, int count) {
  shift(layout, earlier(layout), out, later(layout), in, count);
}

void layout_rotate(const Layout *layout, bool to_earlier, const double *out, double *in,
                   int count) {
  const int parts = layout_parts(layout);
  const int step = to_earlier ? parts - 1 : 1;
  if (layout->count > 0)
    shift(layout, (layout_part(layout) + step) % parts, out,
          (layout_part(layout) + parts - step) % parts, in, count);
}

void layout_exchange_earlier(const Layout *layout, const double *out, int sent, double *in,
                             int received) {
  MPI_Sendrecv(out, sent, MPI_DOUBLE, rank_of(earlier(layout)), TAG, in, received, MPI_DOUBLE,
               rank_of(later(layout)), TAG, layout->owners.comm, MPI_STATUS_IGNORE);
}

void layout_share_start(const Layout *layout, double *values, int count) {
  if (count > 0) MPI_Bcast(values, count, MPI_DOUBLE, 0, layout->owners.comm);
}

void layout_share_end(const Layout *layout, double *values, int count) {
  if (count > 0)
    MPI_Bcast(values, count, MPI_DOUBLE, layout_parts(layout) - 1, layout->owners.comm);
}

void layout_share_stage(const Layout *layout, int64_t stage, void *data, size_t bytes) {
  broadcast(layout, layout_owner(layout, stage), data, bytes);
}

void layout_gather(const Layout *layout, const void *own, size_t bytes, void *all) {
  const int parts = layout_parts(layout);
  for (int part = 0; part < parts && bytes > 0; part++) {
    const int64_t first = layout_first_stage(layout, part);
    const size_t size = bytes * (size_t)(layout_first_stage(layout, part + 1) - first);
    char *place = (char *)all + bytes * (size_t)first;
    if (part == layout_part(layout)) memmove(place, own, size);
    layout_share_stage(layout, first, place, size);
  }
}
