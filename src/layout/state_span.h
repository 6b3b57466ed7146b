/* A run of states around a rank's own, under a stationary layout. The ranks' runs may overlap in
 * any way, and each rank gets the data of its run from those that own it. */
#ifndef ISOMDP_LAYOUT_STATE_SPAN_H
#define ISOMDP_LAYOUT_STATE_SPAN_H

#include "base/memory.h"
#include "layout/layout.h"

typedef struct {
  int first, end;         /* of the run */
  int first_own, end_own; /* within it */
} SpanEnds;

typedef struct {
  MPI_Comm comm;
  int ranks;
  SpanEnds own;
  SpanEnds *of_rank;     /* [ranks] */
  MPI_Request *requests; /* [2 * ranks] */
} StateSpan;

/* Local. Returns the span of the states from `first` up to `end`. Check the pool afterwards. */
StateSpan span_create(const Layout *layout, int first, int end, Pool *pool);

/* Collective. Exchanges the ends of all ranks' runs. It must be called before span_gather(). */
void span_connect(const StateSpan *span);

/* Collective. `all` has `bytes` for each state of the run, or for each entry of the compressed rows
 * that `start` gives them. The caller fills in this rank's own states, and this receives the rest
 * from their owners. */
void span_gather(const StateSpan *span, const int64_t *start, void *all, int bytes);

#endif
