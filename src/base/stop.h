/* Requests to stop a solve: a signal, or its time limit. All local. */
#ifndef ISOMDP_BASE_STOP_H
#define ISOMDP_BASE_STOP_H

#include "base/error.h"

/* Whether isomdp_interrupt() was called since stop_clear_interrupt(). */
bool stop_is_interrupted(void);
void stop_clear_interrupt(void);

/* Sets when the current solve must stop, by MPI_Wtime(). */
void stop_set_deadline(Context *context, double deadline);

/* For work that may take long: whether a stop has been waiting for it for over a second. It should
 * then give up, and leave its method as it was before the step. */
bool stop_is_overdue(Context *context);

#endif
