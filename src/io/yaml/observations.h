/* The observations behind the rows of a described transition. */
#ifndef ISOMDP_IO_YAML_OBSERVATIONS_H
#define ISOMDP_IO_YAML_OBSERVATIONS_H

#include "io/yaml/sources.h"

/* Local. Gives them to the frame's problem, from the key `observations` of `map` or else from the
 * table of transitions, if either has any. */
Code observations_read(Sources *sources, const Node *map);

#endif
