/* One stage's transition matrix P, of X*U rows and X columns, as a linear operator.
 *
 * Sweeps and iterative solvers only apply P and its transpose. Factorisations, graph searches and
 * writers may ask for its rows. A way to store P is one file that fills in a TransitionStorage.
 * All functions are local. */
#ifndef ISOMDP_TRANSITION_H
#define ISOMDP_TRANSITION_H

#include "base/interner.h"
#include "transition/sparse_matrix.h"

typedef struct Transition Transition;
struct Factor;

/* Each entry is documented at its transition_*() wrapper below. */
typedef struct {
  void (*expect)(const Transition *p, const double *value, double *expected);
  void (*push)(const Transition *p, const double *flow, double *mass);
  void (*expect_by_action)(const Transition *p, const double *value, double *expected);
  void (*push_by_action)(const Transition *p, const double *flow, double *mass);
  /* Adds P' flow for a flow that lists its pairs. It is NULL unless that is faster than push. */
  void (*push_row)(const Transition *p, const Row *flow, double *mass);
  Row (*row)(const Transition *p, int64_t pair); /* NULL for a storage that fills in `stored` */
  /* Stores the list of the factors whose product it is, and returns their number. NULL likewise. */
  int (*factors)(const Transition *p, const struct Factor *const **factors);
} TransitionStorage;

/* A storage's own struct begins with this one. */
struct Transition {
  const TransitionStorage *storage;
  int rows, states;
  int64_t entries;     /* the sum of the lengths of its rows, or a bound on that */
  int64_t work;        /* the multiplications in one product */
  bool stochastic;     /* every row sums to 1; otherwise only the rows of allowed actions must */
  SparseMatrix stored; /* its rows, if it keeps them; otherwise `start` is NULL */
  int64_t most_terms;  /* see transition_terms(), for rows that it does not keep */
  uint64_t hash;       /* likewise: identifies them in a checkpoint */
};

/* Computes expected[X*U] = P value[X]. */
static inline void transition_expect(const Transition *p, const double *value, double *expected) {
  p->storage->expect(p, value, expected);
}

/* Computes mass[X] += P' flow[X*U]. */
static inline void transition_push(const Transition *p, const double *flow, double *mass) {
  p->storage->push(p, flow, mass);
}

/* These are the same products with the pairs in action-major order, where each action's states are
 * padded to whole slices. The padding of `expected` becomes 0, and that of `flow` must be 0. */
static inline void transition_expect_by_action(const Transition *p, const double *value,
                                               double *expected) {
  p->storage->expect_by_action(p, value, expected);
}

static inline void transition_push_by_action(const Transition *p, const double *flow,
                                             double *mass) {
  p->storage->push_by_action(p, flow, mass);
}

/* Returns whether one row costs no more than its share of a whole product. */
static inline bool transition_has_cheap_rows(const Transition *p) {
  return p->stored.start && p->work >= p->entries;
}

/* A row that is computed on demand stays valid until this many more have been requested. */
enum { LASTING_ROWS = 4 };

INLINE Row transition_row(const Transition *p, int64_t pair) {
  return __builtin_expect(p->stored.start != NULL, 1) ? matrix_row(&p->stored, pair)
                                                      : p->storage->row(p, pair);
}

/* Returns a bound on the number of roundings in one entry of a product, which also bounds the
 * length of that row. */
INLINE int64_t transition_terms(const Transition *p, int64_t pair) {
  return p->stored.start ? p->stored.start[pair + 1] - p->stored.start[pair] : p->most_terms;
}

#endif
