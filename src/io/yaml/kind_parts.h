/* A part for a model whose kinds are stacked already. Local. */
#ifndef ISOMDP_KIND_PARTS_H
#define ISOMDP_KIND_PARTS_H

#include "io/import/part.h"

/* Loads part->node for the frame's states, which may be those of one kind. */
typedef Code (*PartLoader)(void *data, Part *part);

/* Loads the part for all states at once if it can. If it goes by kind, or by names that several
 * kinds share, it is loaded for each kind, as a configuration's is. */
Code kind_parts_load(Frame *frame, PartLoader load, void *data, Part *part);

#endif
