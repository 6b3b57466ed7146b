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

/* Local. Check the pool afterwards. */
StateSpan span_create(const Layout *layout, int first, int end, Pool *pool);

/* Collective. Must come before span_gather(). */
void span_connect(const StateSpan *span);

/* Collective. `all` has `bytes` for each state of the run, or for each entry of the compressed rows
 * that `start` gives them. This rank's own are in place, and it gets the rest. */
void span_gather(const StateSpan *span, const int64_t *start, void *all, int bytes);

#endif
