/* A cost or a usage whose table at each stage is a weighted sum of a few tables. Every rank has all
 * tables and all weights. All functions are local. */
#ifndef ISOMDP_WEIGHTED_SUM_H
#define ISOMDP_WEIGHTED_SUM_H

#include "base/memory.h"
#include "base/sparse_row.h"
#include "model/magnitudes.h"
#include "model/staged.h"

/* A stage's table is formed on demand. It stays valid, and its address stays distinct, until this
 * many others have been requested. */
enum { LASTING_TABLES = 4 };

typedef struct WeightedSum {
  Schedule schedule; /* of arrays [pairs] for a cost, and of Rows for a usage */
  bool is_usage;
  int terms, pairs;
  int64_t stages;
  double *tables;         /* [terms,pairs]; +inf forbids the pair wherever the weight is not 0 */
  double *weights;        /* [stages,terms] */
  const double **allowed; /* by stage: a table that is +inf at the forbidden pairs, and else 0 */
  double range[2];        /* bounds on the finite entries of all stages */
  double least;           /* the least nonzero magnitude in the tables */
  struct {
    const double *weights; /* those that it was formed with, or NULL */
    double *table;
    Row row;
    int64_t used_at;
  } formed[LASTING_TABLES];
  int64_t requests;
} WeightedSum;

/* Returns a sum of which the caller fills in `tables` and `weights`, or NULL if memory runs out. */
WeightedSum *weighted_sum_create(int terms, int pairs, int64_t stages, bool is_usage, Pool *pool);

/* Derives the other fields from those two. Check the pool afterwards. */
void weighted_sum_complete(WeightedSum *sum, Pool *pool);

/* Returns the sum that a cost or a usage is, wherever a stage has no table of its own, or NULL. */
static inline WeightedSum *staged_sum(const Staged *staged) {
  return (WeightedSum *)staged->schedule;
}

/* Returns the same sum if it gives local stage i, and then stores that stage's weights. */
static inline const WeightedSum *staged_terms(const Layout *layout, const Staged *staged, int64_t i,
                                              const double **weights) {
  const WeightedSum *sum = staged_is_scheduled(layout, staged, i) ? staged_sum(staged) : NULL;
  if (sum) *weights = sum->weights + (staged->skipped + layout_stage(layout, i)) * sum->terms;
  return sum;
}

#endif
