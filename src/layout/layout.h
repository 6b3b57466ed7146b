/* The distribution of stages over ranks, and their exchanges. Its details stay in this folder.
 *
 * Stages 0 to N, the terminal one included, are cut into contiguous parts, one for each rank. Ranks
 * beyond the number of stages own none, and have no neighbours. A rank numbers its own stages from
 * 0.
 *
 * An infinite horizon has one stage, which every rank has, as the first part. There the states are
 * cut into contiguous parts instead, for the rows of P.
 *
 * Functions are local unless they say otherwise. */
#ifndef ISOMDP_LAYOUT_LAYOUT_H
#define ISOMDP_LAYOUT_LAYOUT_H

#include "base/error.h"

typedef struct {
  int64_t count;              /* this rank's stages */
  int64_t deciding;           /* those of them that have a decision: all but stage N */
  int first_state, end_state; /* those whose rows of P it has */
  struct {
    MPI_Comm comm;
    int rank, parts;
    int64_t first, horizon; /* stages */
    double inner_share;
    int states; /* if they are distributed; else 0 */
  } owners;     /* for this folder alone */
} Layout;

Layout layout_by_stages(MPI_Comm comm, int64_t horizon, int states);
Layout layout_stationary(MPI_Comm comm, int states);

/* Collective. Turns sums over each rank's stages into sums over all, the same on every rank. */
void layout_sum(const Layout *layout, double *values, int count);
uint64_t layout_sum_bits(const Layout *layout, uint64_t bits);

/* Collective. Returns the reduction of the values of the earlier ranks, or 0 on the first. */
double layout_over_earlier(const Layout *layout, double value, MPI_Op operation);

/* Collective, for a stationary layout. `all` has `bytes` for each state; every rank gets the parts
 * that the others own. */
void layout_gather_states(const Layout *layout, void *all, size_t bytes);

/* Collective. Does the same for entries of `bytes` in compressed rows, of which each state has
 * `rows`. */
void layout_gather_rows(const Layout *layout, const int64_t *start, int rows, void *all,
                        size_t bytes);

/* Collective, for a stationary layout. Sends to the owner of the state before this rank's first,
 * and receives from the owner of the one after its last. A rank without states does neither. */
void layout_shift_lower(const Layout *layout, const double *out, int sent, double *in, int room);

/* Returns the global number of local stage `i`. */
static inline int64_t layout_stage(const Layout *layout, int64_t i) {
  return layout->owners.first + i;
}

/* Returns the local number of `stage`, which is outside 0 to count - 1 for another rank's stage. */
static inline int64_t layout_local(const Layout *layout, int64_t stage) {
  return stage - layout->owners.first;
}

/* Returns whether `stage` is this rank's, and is not stage N. */
static inline bool layout_decides(const Layout *layout, int64_t stage) {
  return stage >= layout->owners.first && layout_local(layout, stage) < layout->deciding;
}

/* The parts are numbered in the order of time. A rank without stages has a number past the last. */
static inline int layout_parts(const Layout *layout) { return layout->owners.parts; }
static inline int layout_part(const Layout *layout) { return layout->owners.rank; }

/* Returns the part that owns `stage`. */
int layout_owner(const Layout *layout, int64_t stage);

/* These return whether this rank has stage 0, or stage N. */
static inline bool layout_owns_start(const Layout *layout) { return layout_part(layout) == 0; }
static inline bool layout_owns_end(const Layout *layout) {
  return layout_part(layout) == layout_parts(layout) - 1;
}

/* These return whether another rank has the stage just before this rank's, or just after. */
static inline bool layout_has_earlier(const Layout *layout) {
  return layout->count > 0 && !layout_owns_start(layout);
}
static inline bool layout_has_later(const Layout *layout) {
  return layout->count > 0 && !layout_owns_end(layout);
}

enum { NO_PART = -1 };

/* Returns the first stage of a part. */
int64_t layout_first_stage(const Layout *self, int rank);

/* These send or receive one blocking message. With NO_PART they do nothing. */
void layout_send(const Layout *layout, int part, const double *values, int count);
void layout_receive(const Layout *layout, int part, double *values, int count);

/* These do the same with a neighbour, for a sweep. Without that neighbour, `values` is
 * unchanged. */
void layout_send_to_earlier(const Layout *layout, const double *values, int count);
void layout_send_to_later(const Layout *layout, const double *values, int count);
void layout_receive_from_earlier(const Layout *layout, double *values, int count);
void layout_receive_from_later(const Layout *layout, double *values, int count);

/* Collective. Every rank sends to its later (or earlier) neighbour and receives from the other. */
void layout_shift_later(const Layout *layout, const double *out, double *in, int count);
void layout_shift_earlier(const Layout *layout, const double *out, double *in, int count);

/* Collective. The same in either direction around a ring, in which stage 0 follows stage N. */
void layout_rotate(const Layout *layout, bool to_earlier, const double *out, double *in, int count);

/* Collective. The same toward the earlier neighbour, for messages of two lengths. */
void layout_exchange_earlier(const Layout *layout, const double *out, int sent, double *in,
                             int received);

/* Collective. Gives every rank the values of the owner of stage 0, or of stage N. */
void layout_share_start(const Layout *layout, double *values, int count);
void layout_share_end(const Layout *layout, double *values, int count);

/* Collective. Does the same for the owner of any stage, and any data. */
void layout_share_stage(const Layout *layout, int64_t stage, void *data, size_t bytes);

/* Collective. `own` has `bytes` for each local stage. Stores all N + 1 stages in `all` on every
 * rank. */
void layout_gather(const Layout *layout, const void *own, size_t bytes, void *all);

#endif
