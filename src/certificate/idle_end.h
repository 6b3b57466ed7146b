/* Whether a population's plan stops all work before its end, for want of a terminal payoff. */
#ifndef ISOMDP_CERTIFICATE_IDLE_END_H
#define ISOMDP_CERTIFICATE_IDLE_END_H

#include "certificate/result.h"

/* Collective. Sets the complete result's `idle_stages`, and warns unless that is 0. */
Code result_find_idle_end(Result *result);

#endif
