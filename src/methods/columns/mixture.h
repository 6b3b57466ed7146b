/* One stationary policy that earns what a mixture of deterministic ones does. Collective. */
#ifndef ISOMDP_METHODS_COLUMNS_MIXTURE_H
#define ISOMDP_METHODS_COLUMNS_MIXTURE_H

#include "certificate/certificate.h"

typedef struct {
  int count;
  const double *weight;  /* [count] */
  const double *actions; /* [count,X] */
  double *scratch;       /* mixture_scratch() numbers */
} Mixture;

/* Local. */
static inline int64_t mixture_scratch(const Model *model) {
  return horizon_of(model)->recurrent ? 2 * (int64_t)model->mdp.pairs + model->mdp.states : 0;
}

/* Local. Puts one of the policies in the certificate's `greedy`. */
void mixture_load(const Mixture *mixture, int index, Certificate *certificate);

/* Stores the mixture's occupation measure as the certificate's weights. */
void mixture_propose(const Mixture *mixture, Certificate *certificate);

/* Under a long-run average those weights may not do, since they say nothing of how a run gets to
 * its states. This evaluates them at the certificate's multipliers, and mends them if they fail.
 * Where it cannot, it sets the certificate's obstacle. */
void mixture_repair(const Mixture *mixture, Certificate *certificate, double tolerance);

#endif
