/* Sweeps that are parallel in time, by waveform relaxation.
 *
 * All ranks sweep their own stages at once, each from a guess of the vector that its neighbour will
 * pass on. A rank then sweeps again from the vector that it has received, but only until it meets
 * its earlier trajectory. A mixing chain forgets where it started, so that takes about one mixing
 * time. Without mixing, the result is exact after one round per rank, in the time of a sequential
 * sweep.
 *
 * In a ring, the vector that leaves the last stage enters the first again. The relay then finds the
 * fixed point of a period, and for a long period that takes little more than one sweep. If the
 * chain remembers for longer than a period, the ranks take turns, and the laps are accelerated. */
#ifndef ISOMDP_RELAY_H
#define ISOMDP_RELAY_H

#include "base/anderson.h"
#include "base/memory.h"
#include "layout/layout.h"

/* The difference between a vector that arrived at a segment and the one that it was swept from. */
typedef struct {
  double size;  /* the span for values, and otherwise the 1-norm; NaN if it is not finite */
  double least; /* of values: the least difference */
} Mismatch;

/* A rank's stages are cut into segments, at whose borders the trajectories are compared. */
typedef struct {
  const Layout *layout;
  int states;
  int64_t length, segments;
  double *taken;      /* [segments,states]: the vector that each was last swept from */
  Mismatch *mismatch; /* [segments] */
  double *vector, *given;
  double *repeated; /* [1]: the most stages that it has swept again in one sweep, until a caller
                       clears it */
  bool is_ring;
  int kinds;       /* sets of states that no transition leaves, each with a constant of its own */
  const int *kind; /* [states], or NULL if there is one */
  double *share;   /* [kinds]: their probabilities, by which `least` is averaged */
  double *range;   /* [kinds,2]: the least and the greatest difference of the last comparison */
  Anderson *acceleration; /* of a ring */
  double *residual;       /* [states] of scratch for that */
} Relay;

/* Local. These create a relay, and give it kinds. Check the pool afterwards. */
Relay relay_create(const Layout *layout, int states, bool is_ring, Pool *pool);
void relay_set_kinds(Relay *relay, int kinds, const int *kind, const double *initial, Pool *pool);

/* Local. Returns the mismatch of two vectors of values, and raises `*scale` to their size. */
Mismatch relay_compare_values(const Relay *relay, const double *new, const double *old,
                              double *scale);

/* Values go backward, and a constant among them does not matter. Masses go forward and sum to 1.
 * Changes of masses go forward too. */
typedef enum { RELAY_VALUES, RELAY_MASSES, RELAY_CHANGES } RelayKind;

typedef struct {
  RelayKind kind;
  /* Two vectors match if their mismatch is within `absolute`, or within `relative` times the size
   * of the vectors. */
  double absolute, relative;
  /* Advances `vector` through the local stages from `begin` up to `end`. It must replace whatever
   * an earlier call has stored for them. The calls of one round are consecutive in time. */
  void (*sweep)(void *data, int64_t begin, int64_t end, double *vector);
  void *data;
  int patience; /* a ring gives up if this many laps do not halve the mismatch */
} RelayTask;

/* Collective. Sweeps all stages. `start` [states] is the true vector on the rank where the sweep
 * begins. On the others it is a guess, and becomes a better one. Afterwards `given` has the vector
 * that left this rank's stages. Returns false if a ring has given up; its mismatches are then
 * still true. */
bool relay_sweep(const Relay *relay, const RelayTask *task, double *start);

#endif
