/* Turns a mixture of deterministic policies over a finite horizon into one Markov policy with the
 * same occupation measure, without an array of all pairs. Every function here is local. */
#ifndef ISOMDP_OCCUPATION_MIXTURE_H
#define ISOMDP_OCCUPATION_MIXTURE_H

#include "certificate/certificate.h"

typedef struct {
  Certificate *certificate;
  double *held; /* [deciding,X]: the weight of each state's action in the compact policy */
  Pool pool;
  struct OtherAction *others; /* the weights of any other actions */
  int64_t count, capacity;
} OccupationMixture;

/* Starts an empty mixture in the certificate's compact policy. It uses `held` as scratch. */
OccupationMixture occupation_mixture_start(Certificate *certificate, double *held);

/* Adds `weight` times the occupation measure in the certificate's `greedy` and `mass`. */
void occupation_mixture_add(OccupationMixture *mixture, double weight);

/* Completes the compact policy and frees the mixture. A lack of memory shows in the certificate's
 * pool. */
void occupation_mixture_finish(OccupationMixture *mixture);

#endif
