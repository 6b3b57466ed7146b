/* A block of columns of the Schur complement, as its two kinds of sweep see it. Local. */
#ifndef ISOMDP_METHODS_NEWTON_BLOCK_H
#define ISOMDP_METHODS_NEWTON_BLOCK_H

#include "linear/cholesky/dense.h"
#include "methods/newton/path_sweeps.h"

enum { BLOCK = 4 * LANES };

/* A number for each column. */
typedef struct {
  Lanes part[BLOCK / LANES];
} Block;

/* One statement for each vector, p, of a block. */
#define PARTS _Pragma("GCC unroll 8") for (int p = 0; p < BLOCK / LANES; p++)

/* States with less mass add nothing that could show, and are passed over. */
static const double least_mass = 1e-25;

/* One tile of states, and the columns from `first` on. */
typedef struct {
  const PathSweeper *sweeper;
  const Point *point;
  int tile, begin, end; /* the tile's states */
  int first;
  int64_t last;      /* the last stage that any of the columns counts */
  const int *column; /* by limit; -1 if it has none */
  Dense matrix;
} BlockTask;

/* One stage of a task. The vectors begin at the tile's first state. Each has LANES entries before
 * that, and as many and one for each term after its last, all finite. */
typedef struct {
  int64_t k;
  Block *value, *later; /* how the values of this stage and the next respond to the prices */
  Block *moved, *next;  /* and their masses, with the sign reversed */
} BlockStage;

/* A term's lane in the block, or -1. */
static inline int block_lane(const BlockTask *task, const Term *term) {
  const int lane = term->limit < 0 ? -1 : task->column[term->limit] - task->first;
  return lane >= 0 && lane < BLOCK ? lane : -1;
}

/* What a unit of the term costs in each column: its factor in its own, and 0 in the others. */
static inline void block_set_price(const BlockTask *task, const Term *term, Block *price) {
  const int lane = block_lane(task, term);
  *price = (Block){0};
  if (lane >= 0) price->part[lane / LANES][lane % LANES] = term->factor;
}

/* Where the term's row meets the block, or NULL if that is not in the upper triangle. */
static inline Block *block_entries(const BlockTask *task, const Term *term) {
  const int row = term->limit < 0 ? -1 : task->column[term->limit];
  if (row < 0 || row >= task->first + BLOCK) return NULL;
  return (Block *)(task->matrix.data + row * task->matrix.stride + task->first);
}

#endif
