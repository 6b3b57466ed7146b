/* Integer allocation: whole numbers of units for each state and action at one stage, within that
 * stage's limits. All local.
 *
 * The policy times the counts is rounded by largest remainder. While a limit is violated, the units
 * with the least loss per unit of resource freed are reassigned; an integer program takes over
 * where limits obstruct each other. The remaining capacity is then spent in the same order. Single
 * moves cannot trade one limit's slack for another's, so the integer program improves on them if
 * they leave a large duality gap. A policy without prices gets no more than it prescribed, and its
 * priorities take precedence over the losses. */
#ifndef ISOMDP_ALLOCATION_H
#define ISOMDP_ALLOCATION_H

#include "model/usage_columns.h"
#include "population/reduced_costs.h"

/* A reassignment of units from one pair to another of the same state. Moves are made in increasing
 * lexicographic `order`. */
typedef struct {
  double order[2];
  int from, to;
  double units;
  double gain; /* per unit, without the per-stage prices; NaN without prices */
} Move;

typedef struct {
  const ReducedCosts *reduced;
  int64_t stage;       /* local in the model of `reduced` */
  const double *count; /* [X] of whole numbers, in states that the policy covers */
  double lot;          /* uniform in [0, 1), to draw a single unit's action; else negative */
} Demand;

/* Uses and limits are by constraint, and without the constraint's discount. */
typedef struct {
  const Model *model;
  double scale;  /* of the model's limits */
  double *units; /* [X*U] */
  double *used, *lower, *upper;
  double *rounding; /* the violation that is tolerated as rounding error */
  bool undecided;   /* the integer program gave up at some stage */

  /* The data of the current stage. */
  UsageColumns usages;
  int64_t filled; /* the local stage that those are of, or -1 */
  const double *loss, *price, *priority;
  bool priced;
  double *wanted; /* [X*U]: the rounded policy */

  /* Scratch. */
  double *carry, *remainder; /* [U] */
  Move *heap;                /* [X*U] */
  int queued;
  bool *in_heap;  /* [X*U] */
  double *greedy; /* [X*U]: the units before the integer program improves on them */
  bool *kept;     /* by constraint: its upper limit can be satisfied, at least by itself */
} Allocation;

static const char undecided_warning[] =
    "the search for whole units that keep all limits together was given up; there may be some";

/* Allocates the workspace, for the model's limits times `scale`. Check the pool afterwards. */
Allocation allocation_create(const Model *model, double scale, Pool *pool);

/* Computes the integer allocation at the model's local stage i, and stores it in `units`. */
void allocate(Allocation *allocation, int64_t i, const Demand *demand);

/* Returns the violation of constraint n: positive above its upper limit, negative below its lower
 * limit, and otherwise 0. */
static inline double allocation_excess(const Allocation *self, int n) {
  if (self->used[n] > self->upper[n] + self->rounding[n]) return self->used[n] - self->upper[n];
  return self->used[n] < self->lower[n] - self->rounding[n] ? self->used[n] - self->lower[n] : 0;
}

/* Returns the same for the model's own limits, including a soft one that was not enforced. */
double allocation_overrun(const Allocation *allocation, int n);

/* Stores the least and the most that counts [X] can use of a constraint at local stage i. */
void usage_range_of_counts(const Model *model, const Constraint *c, int64_t i, const double *count,
                           double range[2]);

/* Reassigns units until constraint n satisfies its upper limit (side 1) or its lower limit (side
 * -1), as far as single moves can. No other violation grows, except that a lower limit yields to an
 * upper one. See allocation_exchanges.c. */
void allocation_relieve(Allocation *allocation, int n, int side);

/* Makes the improving moves that fit within the limits. See allocation_exchanges.c. */
void allocation_spend(Allocation *allocation);

/* Stores in `heap`, in order, the moves that would improve with more capacity, and returns their
 * number. See allocation_exchanges.c. */
int allocation_list_next(Allocation *allocation);

typedef enum {
  KEEP_UPPER, /* any allocation within the upper limits that are `kept` */
  KEEP_BOTH,  /* a short search for one that also satisfies all lower limits */
  LOSE_LEAST  /* a short search for the best such one, with this stage's usage unpriced */
} SearchAim;

/* Replaces the units by the integer program's solution, if it finds one. See allocation_exact.c. */
void allocation_search(Allocation *allocation, const double *count, SearchAim aim);

/* Gives each unit the action that it draws from the policy, whatever the limits. */
void allocate_freely(Allocation *allocation, int64_t i, const Demand *demand, uint64_t key);

#endif
