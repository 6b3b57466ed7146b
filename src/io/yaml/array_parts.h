/* A payoff or a usage that is an array in memory, or a function of the stage. Its tables go
 * straight to the model, a stage at a time, and never become entries. Local. */
#ifndef ISOMDP_ARRAY_PARTS_H
#define ISOMDP_ARRAY_PARTS_H

#include "io/import/part.h"

/* Takes part->node if it is an array that broadcasts to [N,X,U], or a vector by state. Any other is
 * left for nested_load(), which reads one by transition or says what is wrong. */
Code array_part_load(Frame *frame, Part *part, bool *taken);

/* Loads one stage's value as it would load a whole part's. */
typedef Code (*StageLoader)(void *data, Part *part);

/* `data` must last as long as the part. */
Code function_part_load(Frame *frame, StageLoader load, void *data, Part *part);

/* Stores a part that does not vary by stage as a table [X,U], for one stage or for all. */
Code part_fill_table(Frame *frame, Part *own, int64_t stage, double *table);

#endif
