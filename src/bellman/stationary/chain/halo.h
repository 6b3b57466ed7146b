/* The halo of a stationary model: the other ranks' states that this rank's rows of P lead to, and
 * the exchange of their values. Arrays named `own` cover this rank's states. Functions are
 * collective unless they say otherwise. */
#ifndef ISOMDP_HALO_H
#define ISOMDP_HALO_H

#include <petscvec.h>

#include "model/model.h"

typedef struct {
  const Model *model;
  int first, states; /* this rank's first state, and their number */
  double *wide;      /* [X], valid only in this rank's states and the halo */

  /* If every rank needs a third of the others' states, the whole vector is exchanged. */
  bool is_whole;
  int *states_of_rank;

  PetscInt *listed;
  int count;
  Vec own_vector, wide_vector;
  VecScatter scatter; /* NULL on one rank, or for a whole halo */
} Halo;

/* Local. Allocates the arrays. Check the pool afterwards. */
Halo halo_create(const Model *model, Pool *pool);

/* Finds the halo, and prepares the exchanges. Destroy it even if this fails. */
PetscErrorCode halo_connect(Halo *halo);
void halo_destroy(Halo *halo);

/* Sets `wide` to all ranks' `own` values. */
PetscErrorCode halo_fill(const Halo *halo, const double *own);

/* Local. Sets `wide` to 0. */
void halo_clear(const Halo *halo);

/* Stores in `own` the sum of what all ranks have in `wide` for those states. */
PetscErrorCode halo_drain(const Halo *halo, double *own);

#endif
