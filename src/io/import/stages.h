/* Turns parts into this rank's stages of the frame's problem. All local. Faults are found here, and
 * not left to the setters, so that a message has the line and the user's names. */
#ifndef ISOMDP_IO_IMPORT_STAGES_H
#define ISOMDP_IO_IMPORT_STAGES_H

#include "io/import/part.h"

/* The scratch that one state and action take. */
enum { STAGES_BYTES_PER_PAIR = 80 };

/* An action with no transitions is not allowed. An infinite payoff of the sign of `forbidding`
 * forbids one too, whatever the goal. */
Code stages_set_dynamics(Frame *frame, Part *payoff, double forbidding);

/* After assembling has failed for this dead end: puts its place in the files before the message,
 * and fails. Does nothing on a rank that has not met it. */
Code stages_explain_dead_end(const Frame *frame, int state);

/* For a problem that has its transition already. A table may leave out an action that has no
 * transitions, which is then not allowed. */
Code stages_set_payoff(Frame *frame, Part *payoff);

Code stages_set_usage(Frame *frame, int constraint, Part *usage);

/* Either part may be empty. */
Code stages_set_limits(const Frame *frame, int constraint, Part *at_least, Part *at_most);

/* A stage that the part leaves out has hard limits. */
Code stages_set_penalty(const Frame *frame, int constraint, Part *penalty);

/* Stores one table [X,U], which must hold at every stage; 0 where the part has no entry. */
Code stages_by_pair(Frame *frame, Part *part, double *values);

/* One finite value for each state; 0 where the part has none. */
Code stages_by_state(const Frame *frame, const Part *part, double **values);

/* The same with `missing` in place of 0. If that is infinite, so may the part's values be. */
Code stages_by_state_or(const Frame *frame, const Part *part, double missing, double **values);

#endif
