/* Dynamic programming against the worst transitions, for a finite or a discounted horizon. Each row
 * of P may move within its radius, anew at each stage (Iyengar, 2005; Nilim and El Ghaoui, 2005):
 *
 *     Q(x,u) = cost(x,u) + discount * max over p near P(.|x,u) of  p . V
 *
 * Figures are in the units of a certificate. Functions are collective unless they say otherwise. */
#ifndef ISOMDP_ROBUST_ADVERSARY_H
#define ISOMDP_ROBUST_ADVERSARY_H

#include "robust/radii.h"

typedef struct {
  const Model *model;
  double *radius;                /* [X*U] */
  int32_t *pivot;                /* [X*U]; see worst_expectation() */
  double *table, *expected;      /* [X*U] of scratch */
  double *value, *later, *start; /* [X] of scratch */
  double *scratch;
  double *by_stage; /* [N+1] of scratch */
  double reported;  /* by MPI_Wtime() */
  bool stopped;     /* a stop request has cut a sweep short */
} Adversary;

/* The exact value lies between these. */
typedef struct {
  double lower, upper;
} Bracket;

/* Creates the adversary of a model, with the radii that the settings give. */
Code adversary_create(const Model *model, const Settings *settings, Pool *pool,
                      Adversary *adversary);

/* Returns the least worst-case cost of any policy, with the limits priced at `multiplier`. That is
 * a bound on the worst-case cost of every policy that keeps them in the worst case. Stores the
 * actions [deciding,X] and the values [count,X], either of which may be NULL. */
Bracket worst_optimum(Adversary *adversary, const double *multiplier, int32_t *greedy,
                      double *value);

/* Returns the worst-case cost of a policy [deciding,X,U], and stores its values unless NULL. */
double worst_cost(Adversary *adversary, const double *policy, double *value);

/* Replaces entries of two limit arrays by a policy's greatest use, where there is an upper limit,
 * and by its least, where there is a lower one. With `tracked`, a use without any limit gets its
 * greatest too. */
void worst_uses(Adversary *adversary, const double *policy, bool tracked, double *most,
                double *least);

/* Local. Stores whichever of those two is worse for each limit. `used` may be one of them. */
void worst_side(const Model *model, const double *most, const double *least, double *used);

/* Stores by how much the worst case raises the expectation of the next values, for each pair of
 * each stage [deciding,X,U]. `value` is as from worst_cost(). */
void worst_surcharges(Adversary *adversary, const double *value, double *surcharge);

#endif
