/* The kinds of a model: the sets of states that moves join, in either direction and at any stage.
 * States that no run can reach belong to none. */
#ifndef ISOMDP_MODEL_KINDS_H
#define ISOMDP_MODEL_KINDS_H

#include "model/model.h"

typedef struct {
  int count;
  int reached; /* the states that have a kind */
  int largest; /* the most states in one */
  int *kind;   /* [X]: numbered in the order of their first states, or -1 */
} Kinds;

/* Collective. The same on all ranks. */
Code kinds_find(const Model *model, Pool *pool, Kinds *kinds);

#endif
