/* Warnings that a solve answers another question than the user probably asked. */
#ifndef ISOMDP_RUN_WARNINGS_H
#define ISOMDP_RUN_WARNINGS_H

#include "sweep/result.h"

/* Collective, for a long-run average. Warns of an objective or a constraint whose average is 0 only
 * because every run comes to an end, so that its total is probably meant. */
Code warn_of_vanishing_averages(const Result *result);

#endif
