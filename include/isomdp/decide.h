/* Whole numbers of units for each state and action, from the current counts.
 *
 * The stage's at_most limits are kept wherever some choice of actions can keep them, and then its
 * at_least limits as far as whole units allow. A limit over the whole horizon counts only through
 * its price. In a problem without counts the limits are for each unit. */
#ifndef ISOMDP_DECIDE_H
#define ISOMDP_DECIDE_H

#include "isomdp/evaluate.h"

typedef struct isomdp_decision isomdp_decision;

/* Collective. `count` [X] holds whole numbers, the same on every rank; NULL stands for the
 * problem's own. The policy's problem must outlive the decision, of which every rank has all. */
ISOMDP_API isomdp_code isomdp_decide(const isomdp_policy *policy, int64_t stage,
                                     const double *count, isomdp_decision **decision);

/* Collective. The same from a table of counts, or a list of units. */
ISOMDP_API isomdp_code isomdp_decide_table(const isomdp_policy *policy, int64_t stage,
                                           const char *path, isomdp_decision **decision);
/* Frees the decision, which may be NULL. */
ISOMDP_API void isomdp_decision_destroy(isomdp_decision *decision);

/* The units that take each action in each state, [X,U]. */
ISOMDP_API const int64_t *isomdp_decision_units(const isomdp_decision *decision);

/* What they pay or earn at this stage, undiscounted. */
ISOMDP_API double isomdp_decision_payoff(const isomdp_decision *decision);

/* What they use of a constraint, and the limits that they were held to, which are infinite for a
 * whole-horizon constraint. Pointers may be NULL. Returns by how much the use is above at_most
 * (positive) or below at_least (negative), or 0. */
ISOMDP_API double isomdp_decision_use(const isomdp_decision *decision, int constraint, double *used,
                                      double *at_least, double *at_most);

/* The listed units, in the list's order; none if the table held counts. Returns the id, or NULL
 * after the last. Pointers may be NULL. */
ISOMDP_API const char *isomdp_decision_unit(const isomdp_decision *decision, int64_t index,
                                            int64_t *state, int64_t *action);

/* Who is next if a limit leaves more room, from `place` 0: units that now take `action` in `state`,
 * and would gain by taking `instead`. Returns their number, or 0 after the last. `gain` is for each
 * unit, discounted to this stage, and NaN for a policy without prices. Pointers may be NULL. */
ISOMDP_API int64_t isomdp_decision_next(const isomdp_decision *decision, int64_t place,
                                        int64_t *state, int64_t *action, int64_t *instead,
                                        double *gain);

/* Collective. Writes CSV: a row for each listed unit, or else for each state and action. */
ISOMDP_API isomdp_code isomdp_decision_write(const isomdp_decision *decision, const char *path);

/* Collective. Writes who is next as CSV, likewise. */
ISOMDP_API isomdp_code isomdp_decision_write_priority(const isomdp_decision *decision,
                                                      const char *path);

#endif
