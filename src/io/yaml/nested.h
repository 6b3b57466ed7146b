/* A part of a model that is written out in YAML, as nested lists and maps. All local. */
#ifndef ISOMDP_IO_YAML_NESTED_H
#define ISOMDP_IO_YAML_NESTED_H

#include "io/import/part.h"

/* Settles the sizes that the frame lacks, from the shape of a transition. The files that it names
 * are relative to the description at `base`. */
Code nested_survey(Frame *frame, const Node *transition, const char *base);

/* Reads part->node, once the frame has its problem. A message names the line. */
Code nested_load(Frame *frame, Purpose purpose, const char *base, Part *part);

#endif
