/* The user's labels for the stages of a described model. All local. */
#ifndef ISOMDP_IO_YAML_CALENDAR_H
#define ISOMDP_IO_YAML_CALENDAR_H

#include "io/import/frame.h"
#include "io/import/node.h"

/* From the key `stage_labels`, which may be NULL: a list, or a first number. Does nothing if the
 * frame has its labels, or that number still lacks the horizon. */
Code calendar_declare(Frame *frame, const Node *node);

/* Gives the problem those labels, or else those of its tables. */
Code calendar_set_labels(const Frame *frame);

#endif
