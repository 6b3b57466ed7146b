/* A block of columns of the Schur complement, as shared by pair_sweeps.h and state_sweeps.h. Every
 * function here is local. */
#ifndef ISOMDP_METHODS_NEWTON_BLOCK_H
#define ISOMDP_METHODS_NEWTON_BLOCK_H

#include "linear/cholesky/dense.h"
#include "methods/newton/path_sweeps.h"

enum { BLOCK = 4 * LANES };

/* One number for each column of a block. */
typedef struct {
  Lanes part[BLOCK / LANES];
} Block;

/* Repeats a statement for each vector p of a block. */
#define PARTS _Pragma("GCC unroll 8") for (int p = 0; p < BLOCK / LANES; p++)

/* States with a smaller probability contribute nothing measurable, and are skipped. */
static const double least_mass = 1e-25;

/* The work on one tile of states, for the block of columns that begins at `first`. */
typedef struct {
  const PathSweeper *sweeper;
  const Point *point;
  int tile, begin, end; /* the tile's states */
  int first;
  int64_t last;      /* the last stage that any of the columns counts */
  const int *column; /* by limit; -1 if it has none */
  Dense matrix;
} BlockTask;

/* One stage of a task. The vectors begin at the tile's first state. Each has a margin of LANES
 * entries before that state, and of LANES plus one per term after the last state. The margins hold
 * finite numbers. */
typedef struct {
  int64_t k;
  Block *value, *later; /* how the values of this stage and the next respond to the prices */
  Block *moved, *next;  /* the same for their probabilities, with the sign reversed */
} BlockStage;

/* Returns a term's lane in the block, or -1. */
static inline int block_lane(const BlockTask *task, const Term *term) {
  const int lane = term->limit < 0 ? -1 : task->column[term->limit] - task->first;
  return lane >= 0 && lane < BLOCK ? lane : -1;
}

/* Stores the price of one unit of the term in each column: its factor in its own column, and 0 in
 * the others. */
static inline void block_set_price(const BlockTask *task, const Term *term, Block *price) {
  const int lane = block_lane(task, term);
  *price = (Block){0};
  if (lane >= 0) price->part[lane / LANES][lane % LANES] = term->factor;
}

/* Returns the block's entries in the term's row of the matrix, or NULL if the upper triangle has
 * none. */
static inline Block *block_entries(const BlockTask *task, const Term *term) {
  const int row = term->limit < 0 ? -1 : task->column[term->limit];
  if (row < 0 || row >= task->first + BLOCK) return NULL;
  return (Block *)(task->matrix.data + row * task->matrix.stride + task->first);
}

#endif
