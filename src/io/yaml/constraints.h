/* The constraints of a described model. Local. */
#ifndef ISOMDP_IO_YAML_CONSTRAINTS_H
#define ISOMDP_IO_YAML_CONSTRAINTS_H

#include "io/yaml/sources.h"

/* Adds those of a map, by name, to the frame's problem. */
Code constraints_read(Sources *sources, const Node *map);

#endif
