/* The models of several kinds as one, in which each kind is a block of states. */
#ifndef ISOMDP_IO_IMPORT_STACK_H
#define ISOMDP_IO_IMPORT_STACK_H

#include "io/import/kind_set.h"
#include "model/model.h"

/* Collective. `models` are assembled, and have the same horizon, goal and constraints. Actions are
 * matched by name, and a kind is forbidden those that it lacks. Gives `states` and `actions` every
 * name once. The stack lacks its start, and is not assembled; destroy it even if this fails. */
Code stack_kinds(const KindSet *kinds, Model *const *models, Axis *states, Axis *actions,
                 Model **stack);

#endif
