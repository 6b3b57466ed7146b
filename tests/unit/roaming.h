/* Seeded models with a period or a total, and the truth about them by other means than the
 * solver's.
 *
 * All their numbers are whole but for a power of two, so GLPK's rational simplex is exact. A period
 * is stored folded: state k X + x is state x at stage k. */
#ifndef ISOMDP_TESTS_ROAMING_H
#define ISOMDP_TESTS_ROAMING_H

#include "support.h"

enum { ROAMING_STATES = 20, ROAMING_ACTIONS = 3, ROAMING_CONSTRAINTS = 2, ROAMING_LIMITS = 8 };

typedef enum { BY_TOTAL, BY_STAGE_OF_PERIOD, BY_GROUP } Reach;

typedef struct {
  isomdp_criterion criterion;
  int period, width, states, actions; /* states = period * width */
  double sign, discount;
  bool has_goal, goal[ROAMING_STATES];
  double moves[ROAMING_STATES][ROAMING_ACTIONS][ROAMING_STATES];
  double initial[ROAMING_STATES];
  int constraints, limits;
  Reach reach[ROAMING_CONSTRAINTS];
  int first_limit[ROAMING_CONSTRAINTS];
  /* The cost, and then each limit's usage, which is 0 outside its stages. */
  double table[1 + ROAMING_LIMITS][ROAMING_STATES][ROAMING_ACTIONS];
  double lower[ROAMING_LIMITS], upper[ROAMING_LIMITS];
} Roaming;

/* These have free loops, traps and forbidden actions, and every fourth has very rare transitions.
 */
Roaming roaming_draw_total(uint64_t seed);
Roaming roaming_draw_period(uint64_t seed);

/* Collective. Not yet assembled. */
isomdp_problem *roaming_problem(const Roaming *model);

/* Stores what `policy` [states,U] comes to in each table, and in its magnitudes. Returns the
 * probability of reaching the goal. */
double roaming_run(const Roaming *model, const double *policy, double *sums, double *gross);

/* The least cost of any policy, stationary or not, if every limit gives way by this share of its
 * size, or of 1. It is +inf if there is none, and -inf if it is unbounded. */
double roaming_optimum(const Roaming *model, double allowance);

/* Whether a run can fall into states where it gains for ever, and uses nothing. */
bool roaming_gains_for_ever(const Roaming *model);

#endif
