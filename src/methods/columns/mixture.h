/* Converts a mixture of deterministic policies into one stationary policy with the same cost and
 * use. Functions are collective unless they say otherwise. */
#ifndef ISOMDP_METHODS_COLUMNS_MIXTURE_H
#define ISOMDP_METHODS_COLUMNS_MIXTURE_H

#include "certificate/certificate.h"

typedef struct {
  int count;
  const double *weight;  /* [count] */
  const double *actions; /* [count,X] */
  double *scratch;       /* mixture_scratch() numbers */
} Mixture;

/* Local. Returns the length of a mixture's scratch. */
static inline int64_t mixture_scratch(const Model *model) {
  const Horizon *horizon = horizon_of(model);
  return horizon->recurrent || horizon->transient
             ? 2 * (int64_t)model->mdp.pairs + model->mdp.states
             : 0;
}

/* Local. The actions [X] of a cycle of a total are stored as negative numbers, which tells them
 * from a policy's. This turns either form into the other. */
static inline double ray_action(double action) { return -2 - action; }

/* Stores the mixture's occupation measure as the certificate's weights. */
void mixture_propose(const Mixture *mixture, Certificate *certificate);

/* Under long-run average cost those weights may not suffice, since they do not say how the chain
 * reaches its recurrent states. Under a total they may likewise not reach a cycle. This evaluates
 * them at the certificate's multipliers, and repairs them if the certificate fails. If it cannot,
 * it sets the certificate's obstacle. */
void mixture_repair(const Mixture *mixture, Certificate *certificate, double tolerance);

#endif
