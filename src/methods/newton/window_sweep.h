/* Sweeps a block of value responses backward through a window of stages, and adds up that window's
 * part of the Schur complement. All functions are local. */
#ifndef ISOMDP_WINDOW_SWEEP_H
#define ISOMDP_WINDOW_SWEEP_H

#include "linear/cholesky/dense.h"
#include "methods/newton/path_sweeps.h"

typedef struct {
  const PathSweeper *sweeper;
  double *value; /* [stride,width]: how the values respond to each column */
  double *next, *between;
  double *rows;   /* the sampled states' rows of the Gram matrix's square root */
  double *weight; /* [2,stride] */
  int *slot;      /* [pairs]: a pair's place among those rows, or -1 */
  int *pair;      /* the other way round */
  int *taken;     /* [U], with `share` */
  double *share;
  double flops; /* of its products with P and of the Gram matrices, for PETSc's log */
} WindowSweeper;

/* Returns a sweeper for blocks of up to `width` columns. Check the pool afterwards. */
WindowSweeper window_sweeper_create(const PathSweeper *sweeper, int width, Pool *pool);

typedef struct {
  const Point *point;
  int64_t begin, end; /* local stages */
  int width;          /* a multiple of BLOCK_CHUNK */
  const int *column;  /* by limit: that of its price, for each limit that these stages use */
  Dense gram;
} WindowTask;

/* Moves `value` from the window's end to its beginning, and adds to the upper triangle of `gram`.
 */
void window_sweep(WindowSweeper *self, const WindowTask *task);

#endif
