/* A finite horizon: backward induction gives the values, and a forward sweep the occupation
 * measure.
 *
 * Each sweep is collective and sequential in time: a rank waits for its neighbour's vector, works
 * through its stages and passes the vector on. Running sums travel with it, so the result has the
 * same bits on any number of ranks.
 *
 * A `parallel` sweeper uses boundary_values.h instead, and is accurate to nine digits. A sweep that
 * cannot verify this accuracy is repeated sequentially. */
#ifndef ISOMDP_FINITE_H
#define ISOMDP_FINITE_H

#include "bellman/bellman.h"
#include "bellman/finite/boundary_values.h"

struct HorizonState {
  double *vector, *next; /* [X], followed by running sums */
  double *expected;      /* [X*U] */
  int32_t *choice;       /* [X] */
  Boundary boundary;
};
typedef HorizonState Finite;

/* Local. Makes `next`, which a step has just written, the current vector. */
static inline void finite_swap(Finite *finite) {
  double *vector = finite->vector;
  finite->vector = finite->next;
  finite->next = vector;
}

/* These are entries of the Horizon. */
double finite_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);
double finite_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);
void finite_q_values(Sweeper *sweeper, const QValues *request);

#endif
