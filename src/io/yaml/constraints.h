/* The constraints of a described model. Local. */
#ifndef ISOMDP_IO_YAML_CONSTRAINTS_H
#define ISOMDP_IO_YAML_CONSTRAINTS_H

#include "io/yaml/sources.h"
#include "model/limits.h"

/* Adds those of a map, by name, to the frame's problem. */
Code constraints_read(Sources *sources, const Node *map);

/* Adds one, named by the node's key. It takes what it leaves out, but for its limits, from an
 * `earlier` one, which may be NULL and whose usage it then shares. */
Code constraint_read(Sources *sources, const Node *node, const Constraint *earlier);

#endif
