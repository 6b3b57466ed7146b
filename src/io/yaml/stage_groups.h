/* A described constraint whose limits are over groups of stages. Local; a message names the place.
 */
#ifndef ISOMDP_STAGE_GROUPS_H
#define ISOMDP_STAGE_GROUPS_H

#include "io/yaml/sources.h"
#include "model/limits.h"

/* Returns whether the constraint has groups: by its key `per` or, without that, as the `earlier`
 * one that it replaces, which may be NULL. */
bool has_stage_groups(const Node *constraint, const Constraint *earlier);

/* Adds its groups to the frame's problem, with their limits, and stores the number of the first. */
Code stage_groups_add(Sources *sources, const Node *constraint, const Constraint *earlier,
                      int *first);

#endif
