/* Parsing a YAML file. Local. */
#ifndef ISOMDP_IO_YAML_DOCUMENT_H
#define ISOMDP_IO_YAML_DOCUMENT_H

#include "io/import/node.h"

/* Reads the one document of a file, within the limits of docs/imports.md. A map's keys are distinct
 * scalars. Messages do not name the path. */
Code document_read(Import *import, const char *path, const Node **root);

#endif
