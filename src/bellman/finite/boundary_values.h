/* Sweeps that are parallel in time, by waveform relaxation. All ranks sweep their own stages
 * simultaneously, each from a guess of the boundary values that its neighbour will compute. A rank
 * sweeps again whenever those differ from its guess.
 *
 * A mixing chain forgets its initial state, so the boundary values agree after as many rounds as
 * its mixing time spans ranks. Even without mixing, they agree exactly after one round per rank. */
#ifndef ISOMDP_BOUNDARY_VALUES_H
#define ISOMDP_BOUNDARY_VALUES_H

#include "model/model.h"

typedef struct {
  const Layout *layout;
  int states;
  double *mass;          /* [X] at this rank's first stage: a guess, or the last sweep's */
  double *value;         /* [X] at the stage after its last, likewise, up to a constant */
  double *given, *inbox; /* [X] of scratch */
} Boundary;

/* Local. Allocates the boundary values. Check the pool afterwards. */
Boundary boundary_create(const Model *model, Pool *pool);

/* Collective. Sets the guesses from a method's occupation measure [X*U] and values [X] at this
 * rank's first stage. The measure is normalised, and the values are multiplied by `factor`. A rank
 * without stages reads neither. */
void boundary_guess(const Boundary *boundary, const Model *model, const double *occupation,
                    const double *value, double factor);

/* Sweeps this rank's stages from the boundary values `taken`, and stores those for its neighbour in
 * `given`. */
typedef void (*LocalSweep)(void *data, const double *taken, double *given);

/* The difference between the boundary values last received and those that this rank swept from. */
typedef struct {
  double size;  /* the 1-norm for masses, the span for values, or NaN if unknown */
  double least; /* of values: the least difference */
} Mismatch;

/* Collective. Sweeps until no rank's mismatch is above its `tolerance`, or no boundary value
 * changes. Returns this rank's mismatch. */
Mismatch boundary_settle(const Boundary *boundary, bool forward, double tolerance, LocalSweep sweep,
                         void *data);

#endif
