/* Whole units for each state and action at one stage, within that stage's limits. All local.
 *
 * The policy times the counts is rounded by largest remainder. While a limit is broken, the units
 * move that lose least for what they free; an integer program takes over where limits block each
 * other. Then what is left is spent in the same order. Single moves cannot trade one limit's room
 * for another's, so where they end far from the prices' bound the integer program improves on them.
 * A rule without prices gets no more than it asked for, and its priorities go before the losses. */
#ifndef ISOMDP_ALLOCATION_H
#define ISOMDP_ALLOCATION_H

#include "model/usage_columns.h"
#include "population/reduced_costs.h"

/* Units that go from one pair to another of the same state. The least in order comes first. */
typedef struct {
  double order[2];
  int from, to;
  double units;
  double gain; /* of each, beside the limits; NaN without prices */
} Move;

typedef struct {
  const ReducedCosts *reduced;
  int64_t stage;       /* local in the guide's model */
  const double *count; /* [X] of whole numbers, in states that the policy covers */
  double lot;          /* from 0 up to 1, to draw a lone unit's action; else negative */
} Demand;

/* Uses and limits are by constraint, and without the constraint's discount. */
typedef struct {
  const Model *model;
  double scale;  /* of the model's limits */
  double *units; /* [X*U] */
  double *used, *lower, *upper;
  double *rounding; /* by how much a sum may pass its limit and still keep it */
  bool undecided;   /* the integer program gave up at some stage */

  /* The stage in hand. */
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
  bool *kept;     /* by constraint: its upper limit can be kept, at least by itself */
} Allocation;

static const char undecided_warning[] =
    "the search for whole units that keep all limits together was given up; there may be some";

/* Check the pool afterwards. */
Allocation allocation_create(const Model *model, double scale, Pool *pool);

/* Decides at the model's local stage i. */
void allocate(Allocation *allocation, int64_t i, const Demand *demand);

/* By how much a use is above its upper limit (positive), or below its lower one; or 0. */
static inline double allocation_excess(const Allocation *self, int n) {
  if (self->used[n] > self->upper[n] + self->rounding[n]) return self->used[n] - self->upper[n];
  return self->used[n] < self->lower[n] - self->rounding[n] ? self->used[n] - self->lower[n] : 0;
}

/* The least and the most that counts [X] can use of a constraint at local stage i. */
void usage_range_of_counts(const Model *model, const Constraint *c, int64_t i, const double *count,
                           double range[2]);

/* allocation_exchanges.c: moves units until a constraint is back within its upper limit (side 1) or
 * its lower one (side -1), without breaking another further; as far as single moves can. */
void allocation_relieve(Allocation *allocation, int n, int side);

/* allocation_exchanges.c: makes the moves that gain, as far as they fit. */
void allocation_spend(Allocation *allocation);

/* allocation_exchanges.c: sorts those that would gain with more room into the heap, and counts
 * them. */
int allocation_list_next(Allocation *allocation);

typedef enum {
  KEEP_UPPER, /* any units within the upper limits that are `kept` */
  KEEP_BOTH,  /* briefly, the same within all lower limits too */
  LOSE_LEAST /* briefly, those of the latter that lose least, with no price on this stage's usage */
} SearchAim;

/* allocation_exact.c: replaces the units by those of the integer program, if it finds any. */
void allocation_search(Allocation *allocation, const double *count, SearchAim aim);

/* Gives each unit the action that it draws from the policy, whatever the limits. */
void allocate_freely(Allocation *allocation, int64_t i, const Demand *demand, uint64_t key);

#endif
