/* Reading the parts of an assembled problem back. */
#ifndef ISOMDP_PARTS_H
#define ISOMDP_PARTS_H

#include "isomdp/problem.h"

/* In place of a constraint's number. */
enum { ISOMDP_PAYOFF = -1, ISOMDP_TRANSITION = -2 };

/* Collective. Returns whether a usage, the payoff or the transition was given by stage. */
ISOMDP_API bool isomdp_problem_varies(const isomdp_problem *problem, int part);

/* Collective. Gives every rank one stage's table [X,U] of a usage or of the payoff. At stage N,
 * each action has its state's terminal value. */
ISOMDP_API isomdp_code isomdp_problem_table(const isomdp_problem *problem, int part, int64_t stage,
                                            double *table);

/* Collective. Gives every rank one stage's transition, in compressed rows as for the setter. If
 * `start` is NULL, it only stores in `*entries` the room that the other two arrays need. */
ISOMDP_API isomdp_code isomdp_problem_transition(const isomdp_problem *problem, int64_t stage,
                                                 int64_t *entries, int64_t *start, int64_t *target,
                                                 double *probability);

/* Collective. Gives every rank a constraint's lower limit, upper limit and penalty: [N,3] if it is
 * per stage, and otherwise [3]. */
ISOMDP_API void isomdp_problem_all_limits(const isomdp_problem *problem, int constraint,
                                          double *limits);

/* Returns a constraint's discount, or NaN if there is no such constraint. */
ISOMDP_API double isomdp_problem_constraint_discount(const isomdp_problem *problem, int constraint);

/* Returns each stage's group [N] in a constraint that has groups, or NULL. */
ISOMDP_API const int32_t *isomdp_problem_stage_groups(const isomdp_problem *problem,
                                                      int constraint);

/* Returns the initial distribution [X]. */
ISOMDP_API const double *isomdp_problem_initial(const isomdp_problem *problem);

/* Returns the observations [X,U] behind the rows of the transition, or NULL. */
ISOMDP_API const double *isomdp_problem_observations(const isomdp_problem *problem);

/* Returns whether a reader has marked a state as one in which a run has ended. */
ISOMDP_API bool isomdp_problem_has_ended(const isomdp_problem *problem, int64_t state);

#endif
