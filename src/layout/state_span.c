/* A halo exchange between overlapping ranges of states, by nonblocking point-to-point messages. */
#include "layout/state_span.h"

enum { TAG = 2 };

StateSpan span_create(const Layout *layout, int first, int end, Pool *pool) {
  int ranks = 0;
  MPI_Comm_size(layout->owners.comm, &ranks);
  return (StateSpan){.comm = layout->owners.comm,
                     .ranks = ranks,
                     .own = {first, end, layout->first_state, layout->end_state},
                     .of_rank = TAKE(pool, SpanEnds, ranks),
                     .requests = TAKE(pool, MPI_Request, 2 * (int64_t)ranks)};
}

void span_connect(const StateSpan *span) {
  MPI_Allgather(&span->own, 4, MPI_INT, span->of_rank, 4, MPI_INT, span->comm);
}

/* Returns how many entries `owner` has of the run of `user`, and stores where they start in this
 * rank's run. */
static int overlap(const StateSpan *self, const SpanEnds *owner, const SpanEnds *user,
                   const int64_t *start, int64_t *offset) {
  const int first = owner->first_own > user->first ? owner->first_own : user->first;
  const int end = owner->end_own < user->end ? owner->end_own : user->end;
  if (first >= end) return 0;
  *offset = start ? start[first - self->own.first] : first - self->own.first;
  return start ? (int)(start[end - self->own.first] - *offset) : end - first;
}

void span_gather(const StateSpan *span, const int64_t *start, void *all, int bytes) {
  MPI_Datatype entry = MPI_DATATYPE_NULL;
  int rank = 0;
  int pending = 0;
  MPI_Comm_rank(span->comm, &rank);
  MPI_Type_contiguous(bytes, MPI_BYTE, &entry);
  MPI_Type_commit(&entry);
  for (int other = 0; other < span->ranks; other++) {
    if (other == rank) continue;
    int64_t offset = 0;
    const int wanted = overlap(span, &span->of_rank[other], &span->own, start, &offset);
    if (wanted > 0)
      MPI_Irecv((char *)all + offset * bytes, wanted, entry, other, TAG, span->comm,
                &span->requests[pending++]);
    const int given = overlap(span, &span->own, &span->of_rank[other], start, &offset);
    if (given > 0)
      MPI_Isend((char *)all + offset * bytes, given, entry, other, TAG, span->comm,
                &span->requests[pending++]);
  }
  for (int n = 0; n < pending; n++) MPI_Wait(&span->requests[n], MPI_STATUS_IGNORE);
  MPI_Type_free(&entry);
}
