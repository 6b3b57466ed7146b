/* A described model, whether it is of one kind or of several. */
#ifndef ISOMDP_IO_YAML_KINDS_H
#define ISOMDP_IO_YAML_KINDS_H

#include "io/import/node.h"
#include "isomdp/problem.h"

/* Collective. From the map under `problem` in the configuration at `base`, which messages do not
 * name. The problem comes back assembled. */
Code description_read(Import *import, const Node *map, const char *base, isomdp_problem **problem);

/* Collective. The same for a description that would be `{transition: path}`. */
Code description_read_file(Import *import, const char *path, isomdp_problem **problem);

#endif
