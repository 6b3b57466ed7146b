/* The relaxed problem (24) at one stage: minimise over theta, with each state's mass p fixed,
 *
 *     sum of cost(x,u) theta(x,u) p(x)  +  lambda * sum of {direction * (mu(x) - mu(x + 1))}+
 *
 * where mu is the expected action (18). The fused group LASSO of Krishnamurthy, Rojas and Wahlberg
 * (2013) has the Euclidean norm of theta(x + 1) - theta(x) in place of the braces, and no
 * direction. In a model with axes, x + 1 is the next state along one of them. Stages do not
 * interact, so all of this is local. */
#ifndef ISOMDP_METHODS_ISOTONIC_ISOTONIC_H
#define ISOMDP_METHODS_ISOTONIC_ISOTONIC_H

#include <stdbool.h>

typedef struct {
  int states, actions;
  const double *cost; /* [X,U]; +inf forbids */
  const double *mass; /* [X] */
  double lambda;
  double direction; /* 1 favours an increasing policy, -1 a decreasing one */
  bool fused;
  int stride; /* x + stride follows x on a line of `length` states; 0 for one line of all */
  int length;
} Relaxed;

/* Stores a subgradient of the objective at theta [X,U], which is 0 at forbidden actions. */
void isotonic_subgradient(const Relaxed *problem, const double *theta, double *subgradient);

/* Projects each state's row onto the distributions over its allowed actions. */
void isotonic_project(const Relaxed *problem, double *theta);

#endif
