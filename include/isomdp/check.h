/* What can be said of a problem without solving it. */
#ifndef ISOMDP_CHECK_H
#define ISOMDP_CHECK_H

#include <stdbool.h>
#include <stdint.h>

#include "isomdp/problem.h"
#include "isomdp/solve.h"

typedef struct isomdp_report isomdp_report;

/* Collective. Examines an assembled problem. */
ISOMDP_API isomdp_code isomdp_check(const isomdp_problem *problem, isomdp_report **report);
/* Collective. The same under two of the settings, which may be NULL: the conditions are those along
 * "axis", and the memory is that of "store". */
ISOMDP_API isomdp_code isomdp_check_with(const isomdp_problem *problem,
                                         const isomdp_settings *settings, isomdp_report **report);

/* Frees the report, which may be NULL. */
ISOMDP_API void isomdp_report_destroy(isomdp_report *report);

/* Collective. Fails if a table, or else a plot, could not be written to `path`, or would replace a
 * part of a model or one of `others`, which is NULL or ends with NULL. Ask before work that takes
 * long. */
ISOMDP_API isomdp_code isomdp_check_output(const isomdp_problem *problem, const char *path,
                                           bool is_plot, const char *const *others);

/* Whether the paper's condition A1, A2, A3 or A4 (`condition` is 1 to 4) holds as the model is
 * numbered. If not, the first place where it fails is stored in those pointers that are not NULL:
 * between that state and the next and, for A3 and A4, between that action and the next. */
ISOMDP_API bool isomdp_report_holds(const isomdp_report *report, int condition, int64_t *stage,
                                    int64_t *state, int64_t *action);

/* Whether all four hold once the order of the states, of the actions, or of both is reversed. */
ISOMDP_API bool isomdp_report_holds_reversed(const isomdp_report *report, bool states,
                                             bool actions);

/* The direction of the monotone optimal policy that Theorem 2 promises. ISOMDP_NOT_MONOTONE where
 * it promises none, as for every constrained model. */
ISOMDP_API isomdp_direction isomdp_report_promise(const isomdp_report *report);

/* The method that "auto" would start with, unless it finds that some limits never bind. */
ISOMDP_API const char *isomdp_report_method(const isomdp_report *report);

/* An estimate of the peak bytes of a solve by that method, over all ranks. It includes what the
 * processes have needed so far, and errs on the high side. */
ISOMDP_API double isomdp_report_memory(const isomdp_report *report);

/* Returns the measured factor for this machine's speed, which the estimated seconds include. */
ISOMDP_API double isomdp_report_pace(const isomdp_report *report);

/* Returns the options of sbatch for that solve: its tasks, time and memory, with margins. */
ISOMDP_API const char *isomdp_report_sbatch(const isomdp_report *report);

/* The methods that can solve the problem, from `index` 0 in the order in which "auto" prefers them.
 * Returns the name, or NULL after the last. Stores rough estimates, for the context's ranks, in
 * those pointers that are not NULL. */
ISOMDP_API const char *isomdp_report_estimate(const isomdp_report *report, int index,
                                              double *seconds, double *bytes);

#endif
