/* Turns parts into this rank's stages of the frame's problem. All local. Faults are found here, and
 * not left to the setters, so that a message has the line and the user's names. */
#ifndef ISOMDP_IO_IMPORT_STAGES_H
#define ISOMDP_IO_IMPORT_STAGES_H

#include "io/import/part.h"

/* The scratch that one state and action take. */
enum { STAGES_BYTES_PER_PAIR = 64 };

/* An action with no moves is not allowed. An infinite payoff of the sign of `forbidding` forbids
 * one too, whatever the goal. */
Code stages_set_dynamics(Frame *frame, Part *moves, Part *payoff, double forbidding);

Code stages_set_usage(const Frame *frame, int constraint, Part *usage);

/* Either part may be empty. */
Code stages_set_limits(const Frame *frame, int constraint, Part *at_least, Part *at_most);

/* One finite value for each state; 0 where the part has none. */
Code stages_by_state(const Frame *frame, const Part *part, const double **values);

#endif
