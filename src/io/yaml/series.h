/* One number for each stage, in any form that a per-stage limit can have. Unlike a limit, it is
 * read for all stages on every rank, and no stage may lack it. Local; a message names the place. */
#ifndef ISOMDP_SERIES_H
#define ISOMDP_SERIES_H

#include "io/yaml/sources.h"

/* Stores [N] finite numbers in the import's pool. In a table they are in the column `title`, if
 * that is not NULL. Otherwise they are in the one that has the node's key for its title, or in the
 * only column of values. */
Code series_load(Sources *sources, const Node *node, const Node *title, double **values);

/* Does the same for whole numbers. */
Code series_load_whole(Sources *sources, const Node *node, const Node *title, int64_t **values);

#endif
