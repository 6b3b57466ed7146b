/* A model that is described by its parts, each written out or in a file. */
#ifndef ISOMDP_IO_YAML_DESCRIPTION_H
#define ISOMDP_IO_YAML_DESCRIPTION_H

#include "io/import/node.h"
#include "isomdp/problem.h"

/* Collective. From the map under `problem` in the configuration at `base`, which messages do not
 * name. The problem comes back assembled. */
Code description_read(Import *import, const Node *map, const char *base, isomdp_problem **problem);

/* Collective. The same for a description that would be `{transition: path}`. */
Code description_read_file(Import *import, const char *path, isomdp_problem **problem);

#endif
