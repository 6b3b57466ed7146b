/* Seeded models with an infinite horizon, and the truth about them by other means than the
 * solver's.
 *
 * All their numbers are whole but for a power of two, so GLPK's rational simplex is exact. */
#ifndef ISOMDP_TESTS_ENDLESS_H
#define ISOMDP_TESTS_ENDLESS_H

#include "draw_steps.h"

enum { ENDLESS_STATES = 9, ENDLESS_ACTIONS = 3, ENDLESS_LIMITS = 3 };

typedef struct {
  int states, actions, limits;
  double sign, discount;
  double moves[ENDLESS_STATES][ENDLESS_ACTIONS][ENDLESS_STATES];
  /* The cost, and then each usage. */
  double table[1 + ENDLESS_LIMITS][ENDLESS_STATES][ENDLESS_ACTIONS];
  double initial[ENDLESS_STATES];
  double lower[ENDLESS_LIMITS], upper[ENDLESS_LIMITS];
  DrawnSteps steps; /* whose product `moves` is, if there are any */
} Endless;

Endless endless_draw(uint64_t seed);

/* The same with a product of steps, which lasts until the next such draw. */
Endless endless_draw_steps(uint64_t seed);

/* A ladder whose steps up are so rare that a run may take 2^100 stages to reach its top. */
Endless endless_draw_stiff(uint64_t seed);

/* Collective. Not yet assembled. */
isomdp_problem *endless_problem(const Endless *model);

/* Whether every state can lead to every other. */
bool endless_communicates(const Endless *model);

/* What `policy` [X,U] comes to in each table, and in its magnitudes for a mean stage. */
void endless_run(const Endless *model, const double *policy, double *sums, double *gross);

/* The least cost of any policy, stationary or not, if every limit gives way by this share of its
 * size, or of 1. Infinite if there is none. */
double endless_optimum(const Endless *model, double allowance);

#endif
