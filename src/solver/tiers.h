/* Tiers of magnitude in a table: groups of entries with a factor of a thousand or more between
 * them, as between ordinary costs and a penalty. */
#ifndef ISOMDP_SOLVER_TIERS_H
#define ISOMDP_SOLVER_TIERS_H

#include "model/model.h"

/* Collective. Returns a number just above the first tier that lies beyond `from`, in a constraint's
 * usage or, for NULL, in the cost. Returns infinity if that tier is the last. With a `from` of 0
 * this is the lowest tier, which for a usage extends to at least a thousand times the limits. */
double tier_ceiling(const Model *model, const Constraint *c, double from);

#endif
