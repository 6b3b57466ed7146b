/* A finite horizon: backward induction gives the values, and a forward sweep the occupation
 * measure.
 *
 * A sweep of a small model is sequential in time: a rank waits for its neighbour's vector, works
 * through its stages and passes the vector on. Running sums travel with it, so the result has the
 * same bits on any number of ranks.
 *
 * A long model, or a `parallel` sweeper, uses relay.h instead, and is accurate to nine digits at
 * least. A sweep that cannot verify this accuracy is repeated sequentially.
 *
 * For a period the relay is a ring, and stage N passes its values or masses on to stage 0. The
 * sweeper then reports how far they are from settling. */
#ifndef ISOMDP_FINITE_H
#define ISOMDP_FINITE_H

#include "bellman/bellman.h"
#include "bellman/finite/term_induction.h"
#include "layout/relay.h"

struct HorizonState {
  double *vector, *next; /* [X], followed by running sums */
  double *expected;      /* [X*U] */
  int32_t *choice;       /* [X] */
  Relay relay;
  double *later_values, *earlier_masses; /* [X] each: guesses of what this rank's neighbours send */
  double *segment_sums;                  /* the running sums of each of the relay's segments */
  int backward_tries,
      forward_tries; /* the failures that the relay may still have without a guess */
  double *settled;   /* [X]: the masses with which a period has settled before */
  int32_t *taken;    /* [X*U]: the pairs that a policy takes at a stage */
  TermInduction terms;
  int64_t priced_stage; /* the one whose priced cost is in the sweeper's scratch, or -1 */
};
typedef HorizonState Finite;

/* Local. Makes `next`, which a step has just written, the current vector. */
static inline void finite_swap(Finite *finite) {
  double *vector = finite->vector;
  finite->vector = finite->next;
  finite->next = vector;
}

/* Local. Returns whether the sweeps of local stage i should avoid forming arrays of all pairs. */
static inline bool is_structured(const Model *model, int64_t i) {
  const Transition *p = model_transition(model, i);
  return p && (p->storage->push_row || model->mdp.cost.schedule);
}

/* Local. Returns the laps that a ring may take without progress. */
static inline int ring_patience(const Sweeper *sweeper) { return sweeper->is_wary ? 24 : 100; }

/* These are entries of the Horizon. */
double finite_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);
double finite_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);
void finite_q_values(Sweeper *sweeper, const QValues *request);

#endif
