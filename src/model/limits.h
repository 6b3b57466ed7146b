/* The constraints of a model, and their limits. All local.
 *
 * A whole-horizon constraint is one limit, and a per-stage constraint one for each stage. A "limit
 * array" has a number for each limit that this rank sees: per_stage_count for each local stage, and
 * then total_count that are the same on every rank. */
#ifndef ISOMDP_MODEL_LIMITS_H
#define ISOMDP_MODEL_LIMITS_H

#include "base/interner.h"
#include "base/sparse_row.h"
#include "model/magnitudes.h"
#include "model/staged.h"

/* The groups of stages that the limits of one grouped constraint apply to. Each group is a
 * whole-horizon Constraint of its own. They follow each other, and share their usage. */
typedef struct {
  const char *name;
  int count;
  const int32_t *of_stage; /* [N]: the group, or -1 */
} Groups;

enum { MOST_GROUPS = 10000 };

typedef struct {
  const char *name;
  Groups groups; /* its count is 0 unless the constraint is one of those */
  int group;
  bool per_stage;
  int slot; /* its number among the constraints of its scope */
  double discount;
  Staged usage;   /* Row, over the pairs */
  Staged bounds;  /* double[2], as they were set; use Limits.lower and Limits.upper */
  Staged penalty; /* double[1], likewise; see soft_limits.h */

  /* The rest is set when the model is assembled. */
  int64_t begin, end; /* the local stages outside which nothing is used */
  Magnitudes sizes;
  bool is_soft;    /* some of its limits have a penalty */
  bool owns_state; /* it is per-stage and uses just one state, as no earlier such one does */
} Constraint;

typedef struct {
  Constraint *constraints;
  int constraint_count, constraint_capacity;
  int per_stage_count, total_count; /* constraints of each scope */

  /* The rest is set when the model is assembled. */
  int64_t count;                     /* the length of a limit array */
  double *lower, *upper;             /* limit arrays, for each unit; infinite for no limit */
  double *given_lower, *given_upper; /* the same for the whole population */
  double *penalty; /* a limit array, as it was given; NULL if all limits are hard */
} Limits;

/* Returns the name under which files hold a constraint, with all its groups. */
static inline const char *constraint_title(const Constraint *c) {
  return c->groups.count ? c->groups.name : c->name;
}

/* Returns how many constraints have that title. They begin at c - c->group. */
static inline int constraint_members(const Constraint *c) {
  return c->groups.count ? c->groups.count : 1;
}

/* Returns whether a limit can bind, given the `range` of its use over all policies. It cannot if
 * every policy meets it, or if no policy can change the use. A side of `bounds`, the lower and the
 * upper, that every policy meets becomes infinite. */
bool limit_can_bind(const Constraint *c, const double range[2], double bounds[2]);

/* Returns a lower bound, for any policy, on the scale by which the certificate divides a violation
 * of `limit`. */
static inline double limit_scale(const Constraint *c, double limit) {
  return fmax(fabs(limit), magnitudes_floor(&c->sizes, 0));
}

/* The usage of a stage that uses nothing. */
extern const Row no_usage;

/* Returns a row, stored in `pool`, of the non-zero entries of `dense` [pairs], or an equal row that
 * `interner` has. Check the pool afterwards. */
const Row *usage_create(Pool *pool, Interner *interner, const double *dense, int pairs);

/* Stores the least and the greatest usage among the pairs that `cost` [pairs] allows. */
void usage_extremes(const Row *usage, const double *cost, int pairs, double range[2]);

#endif
