/* What PRISM and Storm say of states: their labels and their variables. All local; messages do not
 * name the path. */
#ifndef ISOMDP_IO_PRISM_LABELS_H
#define ISOMDP_IO_PRISM_LABELS_H

#include "io/import/format.h"

/* Reads a .lab file of either tool. Free `marks` afterwards. */
Code labels_read(const Frame *frame, const char *path, Labels *labels);

/* Names each state by its line in a .sta file. */
Code labels_name_states(Frame *frame, const char *path);

#endif
