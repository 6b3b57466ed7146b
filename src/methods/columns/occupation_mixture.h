/* Turns a mixture of deterministic policies over a finite horizon into one Markov policy, without
 * an array of all pairs. Every function here is local. */
#ifndef ISOMDP_OCCUPATION_MIXTURE_H
#define ISOMDP_OCCUPATION_MIXTURE_H

#include "certificate/certificate.h"

typedef struct {
  Certificate *certificate; /* its compact policy has the first policy's actions */
  double *held;             /* [deciding,X]: the weight of those actions */
  bool lists_unreached;     /* occupation_mixture_weigh() may be needed */
  bool is_empty;
  Pool *pool;
  struct OtherAction *others; /* where the later policies differ from the first */
  int64_t count, capacity;
} OccupationMixture;

/* Empties a mixture, of which the first three fields and the pool are set. */
void occupation_mixture_clear(OccupationMixture *mixture);

/* Adds `weight` times the occupation measure in the certificate's `greedy` and `mass`. `number`
 * identifies that policy. */
void occupation_mixture_add(OccupationMixture *mixture, int number, double weight);

/* Makes the compact policy the one that has the mixture's occupation measure. A lack of memory
 * shows in the pool. */
void occupation_mixture_finish(OccupationMixture *mixture);

/* After that, makes it the one that follows policy n with probability weight[n] in every state. Its
 * occupation measure differs slightly, but it is monotone if all the policies are. */
void occupation_mixture_weigh(const OccupationMixture *mixture, const double *weight);

#endif
