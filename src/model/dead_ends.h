/* Dead ends: states with no allowed action at some stage. */
#ifndef ISOMDP_MODEL_DEAD_ENDS_H
#define ISOMDP_MODEL_DEAD_ENDS_H

#include "model/model.h"

/* Collective. Sets model->viable. If every policy can reach a dead end, fails and names one. */
Code remove_dead_ends(Model *model);

#endif
