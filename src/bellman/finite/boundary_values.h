/* Sweeps that are parallel in time, by waveform relaxation. Every rank sweeps its own stages at
 * once from a guess of what its neighbour will hand over, and again whenever that turns out
 * otherwise.
 *
 * A chain forgets where it started, so the hand-overs agree after as many rounds as that takes
 * ranks. They agree exactly after a round for each rank, even if it never forgets. */
#ifndef ISOMDP_BOUNDARY_VALUES_H
#define ISOMDP_BOUNDARY_VALUES_H

#include "model/model.h"

typedef struct {
  const Layout *layout;
  int states;
  double *mass;          /* [X] at this rank's first stage: a guess, or the last sweep's */
  double *value;         /* [X] at the stage after its last, likewise, but for a constant */
  double *given, *inbox; /* [X] of scratch */
} Boundary;

/* Local. Check the pool afterwards. */
Boundary boundary_create(const Model *model, Pool *pool);

/* Collective. Takes a method's own occupation measure [X*U] and values [X], at this rank's first
 * stage, for the guesses. Both may be off by a factor, and are not read by a rank without stages.
 */
void boundary_guess(const Boundary *boundary, const Model *model, const double *occupation,
                    const double *value, double factor);

/* Sweeps this rank's stages from `taken`, and stores in `given` what it would hand on. */
typedef void (*LocalSweep)(void *data, const double *taken, double *given);

/* How the last hand-over differs from what this rank swept from. */
typedef struct {
  double size;  /* of masses, in the 1-norm; of values, as a span; NaN if it cannot be told */
  double least; /* of values: the least difference */
} Mismatch;

/* Collective. Sweeps until no rank's mismatch is above its `tolerance`. */
Mismatch boundary_settle(const Boundary *boundary, bool forward, double tolerance, LocalSweep sweep,
                         void *data);

#endif
